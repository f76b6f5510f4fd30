import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { until } from "../support/wait.js";
import { pack, ROOT, scratchRoot } from "./archive.js";
import { ENCRYPTION_KEY, fixtureFolder } from "./fixtures.js";
import { buildOfCommit } from "./former-build.js";
import * as live from "./histories/live.js";
import * as midway from "./histories/midway.js";
import * as team from "./histories/team.js";
import { startJournaledGitHub } from "./journal.js";
import { openSite } from "./site.js";

const HISTORIES = { team, midway, live };
const GITHUB_TOKEN = "made-up-github-token";
const BOOT_ID = "/proc/sys/kernel/random/boot_id";
const OTHER_HOSTNAME = `import os from "node:os"; import { syncBuiltinESMExports } from "node:module";
  os.hostname = () => "fixture-host"; syncBuiltinESMExports();`;

function isWanted(path) {
  if (/\.(log|sample)$/.test(path)) return false;
  return /^(data($|\/)|home($|\/backup\.jsonl$|\/app(\.git)?($|\/)))/.test(path);
}

/** With the server and its runner gone, the agent finishes, and its supervisor leaves the result on disk. */
async function finishUnheard(site, root) {
  writeFileSync(join(site.home, "go"), "");
  const jobs = join(root, "data", "runner", "jobs");
  await until("the turn's end", () =>
    readdirSync(jobs).every((job) => existsSync(join(jobs, job, "verdict.json"))),
  );
}

async function record(root, { makeHistory, lastingPaths, hasRunner = true }, script) {
  mkdirSync(join(root, "data"));
  writeFileSync(join(root, "data", "encryption-keys"), `${ENCRYPTION_KEY}\n`);
  const github = await startJournaledGitHub({ token: GITHUB_TOKEN });
  const site = await openSite(
    root,
    {
      RONDO_GITHUB_URL: github.url,
      NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(OTHER_HOSTNAME)}`,
    },
    { script, runner: hasRunner },
  );
  try {
    const ids = await makeHistory(site, github);
    const answers = {};
    for (const path of lastingPaths(ids)) answers[path] = await site.data("GET", path);
    return { ids, answers };
  } finally {
    await Promise.all([site.stop(), github.stop()]);
    if (hasRunner) await finishUnheard(site, root);
  }
}

const [name = "", history = "team", commit] = process.argv.slice(2);
if (!Object.hasOwn(HISTORIES, history)) {
  console.error(`There is no history ${history}. Choose one of: ${Object.keys(HISTORIES).join(", ")}`);
  process.exit(2);
}
const file = join(fixtureFolder(history), `${name}.jsonl`);
if (!/^\w[\w.-]*$/.test(name) || existsSync(file)) {
  console.error(
    "Give a new name, such as the version: npm run fixture -- 0.2.0. A fixture is never written again.",
  );
  process.exit(2);
}

const script = commit && (await buildOfCommit(commit, ["worker", "programs", "web"]));
const { scratch, root } = scratchRoot();
try {
  const expected = JSON.stringify(await record(root, HISTORIES[history], script)).replaceAll(root, ROOT);
  const bootId = existsSync(BOOT_ID) ? readFileSync(BOOT_ID, "utf8").trim() : "no boot id";
  const swaps = [
    [root, ROOT],
    [bootId, bootId.replace(/\w/g, "0")],
  ];
  const lines = Array.from(pack(root, isWanted, swaps), (entry) => JSON.stringify(entry));
  const text = `${[expected, ...lines].join("\n")}\n`;
  const leak = [scratch, import.meta.dirname, `"${hostname()}`].find((each) => text.includes(each));
  if (leak) throw new Error(`The data names ${leak}, which belongs to this machine`);

  mkdirSync(join(file, ".."), { recursive: true });
  writeFileSync(file, text);
  console.log(`Wrote ${file}`);
} finally {
  rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}

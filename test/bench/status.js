// `rondo status` with 20 live sessions, beside an empty start of the same Node.
import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { RONDO_BIN } from "../support/process.js";
import { startRondo } from "../support/rondo.js";
import { WITHOUT_TEST_CACHE } from "./agent/agents.js";
import { median, printTimes, printVerdict, rounded } from "./figures.js";

const [SESSIONS, WARM_UPS, SAMPLES] = [20, 5, 41];

function measure(node, options) {
  const run = (args) => {
    const startedAt = performance.now();
    const { status, stdout, stderr } = spawnSync(node, args, { ...options, encoding: "utf8" });
    if (status !== 0) throw new Error(`node ${args.join(" ")} failed: ${stderr}`);
    return { ms: performance.now() - startedAt, stdout };
  };

  const [empty, status] = [[], []];
  for (let round = -WARM_UPS; round < SAMPLES; round++) {
    const [baseline, subject] = [run(["--eval", "0"]), run([RONDO_BIN, "status"])];
    if (subject.stdout.split("\n").length <= SESSIONS) throw new Error(`Too few rows:\n${subject.stdout}`);
    if (round < 0) continue;
    empty.push(baseline.ms);
    status.push(subject.ms);
  }

  console.log(`rondo status with ${SESSIONS} sessions, on Node ${run(["--version"]).stdout.trim()}`);
  printTimes("rondo status", status);
  printTimes("node --eval 0", empty);
  const ratio = median(status) / median(empty);
  printVerdict("Against the empty start", `${rounded(ratio)} times`, "at most 3", ratio <= 3);
}

const rondo = await startRondo({ runner: false, env: WITHOUT_TEST_CACHE });
try {
  await rondo.addProject({ name: "app", repo: "/srv/git/app.git" });
  for (let count = 0; count < SESSIONS; count++) await rondo.spawn("app", { prompt: `Task ${count}` });
  const env = { ...rondo.env, RONDO_DATA: rondo.dataDir };
  // The Node that runs npm is the one that a user's `rondo` would get.
  const nodes = [process.env.npm_node_execpath ?? process.execPath, process.execPath];
  for (const node of new Set(nodes.map((path) => realpathSync(path))))
    measure(node, { env, cwd: rondo.folder });
} finally {
  await rondo.stop();
}

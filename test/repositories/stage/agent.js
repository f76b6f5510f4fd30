import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { quote } from "../pieces.js";

export const SECOND_TASK = "Now do the second task";

/** The complaint at which each temper of agent mends its accidents. */
const MENDS_AT = { willing: 1, slow: 2, stubborn: 0 };

export const agentCommand = (dir) => ["sh", fileURLToPath(new URL("agent.sh", import.meta.url)), dir];

const scriptOf = ({ name, script }) => `begin ${quote(name)}\n${script}\nnote ${quote(`did ${name}`)}\n`;

/** The last accident is mended first, and only an accident that has happened. */
function mendScript(steps) {
  const mends = steps.filter(({ mend }) => mend).reverse();
  return mends.map(({ name, mend }) => `if noted ${quote(`did ${name}`)}; then\n${scriptOf(mend)}fi\n`);
}

/** A sandbox may not write a remote's own folder, so the agent gets a second one with the same objects and branches. */
function doubleOf(remote, folder) {
  mkdirSync(folder, { recursive: true });
  copyFileSync(join(remote, "HEAD"), join(folder, "HEAD"));
  for (const name of ["config", "objects", "refs", "packed-refs"])
    symlinkSync(join(remote, name), join(folder, name));
  return folder;
}

export function writeAgent(scene, { dataDir }) {
  const folder = join(scene.dir, "agent");
  const remote = scene.isSandboxed ? doubleOf(scene.remote, join(folder, "remote.git")) : scene.remote;
  const facts = {
    DATA: dataDir,
    REMOTE: remote,
    PUSH_TO: scene.isSandboxed ? `file://${remote}` : scene.pushTo,
    BRANCH: scene.branch,
    BASE: scene.base,
    SECOND_TASK,
    MENDS_AT: String(MENDS_AT[scene.temper]),
  };
  const [first, second = []] = scene.turns;
  const files = {
    "facts.sh": Object.entries(facts).map(([name, value]) => `${name}=${quote(value)}\n`),
    "first.sh": first.map(scriptOf),
    "second.sh": second.map(scriptOf),
    "mend.sh": mendScript(scene.turns.flat()),
    diary: [],
  };
  mkdirSync(folder, { recursive: true });
  for (const [name, parts] of Object.entries(files)) writeFileSync(join(folder, name), parts.join(""));
}

/** Does what the agent waits for with `await NAME`, if it does wait. */
export async function answerAgent({ dir }, name, act) {
  const [wanted, done] = ["wanted", "done"].map((state) => join(dir, "agent", `${name}-${state}`));
  if (!existsSync(wanted) || existsSync(done)) return;
  await act();
  writeFileSync(done, "");
}

/** What the agent says that it did. `steps` are those that it finished, mends too, in order. */
export function readDiary({ dir, turns }) {
  const folder = join(dir, "agent");
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const lines = read("diary").split("\n");
  const after = (word) =>
    lines.filter((line) => line.startsWith(`${word} `)).map((line) => line.slice(word.length + 1));
  const known = turns.flat().flatMap((step) => (step.mend ? [step, step.mend] : [step]));
  const prompts = readdirSync(folder).filter((name) => name.startsWith("prompt-"));
  return {
    steps: after("did").map((name) => known.find((step) => step.name === name)),
    failures: after("failed"),
    lacks: after("lacks"),
    theirCommits: after("theirs"),
    complaints: lines.filter((line) => line === "complaint").length,
    prompts: prompts.sort().map(read),
  };
}

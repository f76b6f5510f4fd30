import { dirname, join } from "node:path";
import { randomFor } from "../faults/random.js";
import { EDITS } from "./accidents/edits.js";
import { file, quote, writing } from "./pieces.js";
import { agentCommand } from "./stage/agent.js";

/** A tidy repository and project, which each kind of checkout then changes. */
function tidyScene({ seed, workspace, tags, temper }, { casesDir }, isSandboxed) {
  const dir = join(casesDir, String(seed));
  const isOdd = tags.has("odd-folders");
  const remote = join(dir, isOdd ? "the remöte.git" : "remote.git");
  const parent = tags.has("include-if-identity") ? "employer" : "projects";
  const clone = join(dir, parent, isOdd ? "Pat's äpp (copy) 日本" : "app");
  const leak = tags.has("leak") ? file("src/leak.txt", "A password that was committed by mistake\n") : null;
  const firstFiles = ["README.md", "docs/guide.md", "src/app.txt", "src/mine.txt"].map((path) => file(path));

  return {
    seed,
    dir,
    temper,
    random: randomFor(seed, "scene"),
    has: (tag) => tags.has(tag),
    hasPath: tags.has("path"),
    project: { name: `case${seed}x`, repo: remote, workspace, post_create: [], checks: [] },

    // The remote. `commits` are the pieces of each commit of the base, and the last holds the leak, if any.
    remote,
    remotes: [remote],
    hash: "sha1",
    base: "main",
    branch: "agent/work",
    commits: [
      [...firstFiles, file(".gitignore", "*.log\n")],
      [file("src/second.txt")],
      ...(leak ? [[leak]] : []),
    ],
    leak,
    attributes: [],
    hooks: {},

    // The checkout. Each list holds shell commands for one moment of the fixture's script.
    clone,
    checkout: clone,
    cloneFrom: remote,
    cloneFlags: [],
    config: {},
    beforeClone: [],
    afterClone: [],
    usersWork: [],
    meanwhile: [],

    // What the oracle holds the result to. `others` are pieces that neither the base nor the agent made.
    others: [],
    authors: ["home@example.com"],
    messageRules: [],
    /** What the workspace must have, and a shell test for each. */
    expects: {},
    isSandboxed,
    pushTo: tags.has("no origin") || tags.has("no path") ? `file://${remote}` : "origin",
  };
}

/**
 * A step is an action with a name. Beside `script` and `pieces` it may have a `mend`, which is the action that the agent
 * takes when Rondo complains. Where there is none, Rondo has nothing to complain of.
 */
function stepOf(name, { mend, ...action }) {
  return { name, pieces: [], ...action, ...(mend && { mend: stepOf(`mend ${name}`, mend) }) };
}

function openingStep({ expects }) {
  const tests = Object.entries(expects).map(([what, test]) => `${test} || note ${quote(`lacks ${what}`)}`);
  return stepOf("look around", { script: ["remember start", ...tests].join("\n") });
}

/** Puts the steps in order. With two turns the first is tidy, so that it is pushed before any accident. */
function turnsOf(scene, work, accidents) {
  const { random } = scene;
  const commit = (name) => stepOf(`commit ${name}`, { script: `commit ${quote(name)}` });
  const task = (name) => stepOf(`the ${name} task`, writing(file(`src/${name}-task.txt`)));
  const turns = [[openingStep(scene), task("first")]];
  let rest = work;

  if (scene.has("second turn")) {
    const early = work.filter(({ mend }) => !mend && random.chance(0.5));
    const commits = scene.has("commit-msg-refuses") || random.chance(0.5);
    turns[0].push(...early, ...(commits ? [commit("the first task")] : []));
    turns[0].push(stepOf("wait for the message", { script: "await message" }));
    turns.push([...accidents.filter(({ isFirst }) => isFirst), task("second")]);
    rest = work.filter((step) => !early.includes(step));
  }

  const last = turns.at(-1);
  last.push(...rest);
  const breakage = accidents.find(({ leaves }) => leaves);
  if (breakage) {
    breakage.affects = last.filter(({ pieces }) => pieces.length > 0);
    breakage.mend.script += breakage.affects.map(({ script }) => `\n${script}`).join("");
    breakage.mend.pieces = breakage.affects.flatMap(({ pieces }) => pieces);
  }
  if (scene.has("history") || random.chance(0.35)) last.push(commit("the work"));
  last.push(...accidents.filter(({ isFirst }) => !isFirst));
  return turns;
}

/** The agent keeps a diary, and plays other people too, who write the remote's objects and branches. */
function sandboxFor({ dir, remote }, { library }) {
  const write = [join(dir, "agent"), ...["objects", "refs"].map((name) => join(remote, name))];
  return { read: [dirname(agentCommand(dir)[1]), library.url, remote], write };
}

/** Everything about one case: how to build it, what the agent does in each turn, and the project's settings. */
export async function composeScene(drawn, machine, isSandboxed = false) {
  const scene = tidyScene(drawn, machine, isSandboxed);
  const work = [];
  const accidents = [];
  scene.act = (name, action) => work.push(stepOf(name, action));

  for (const kind of drawn.kinds) {
    if (kind.arrange) await kind.arrange(scene, machine);
    else if (EDITS.includes(kind)) scene.act(kind.name, kind.act(scene, machine));
    else accidents.push(stepOf(kind.name, { ...kind.act(scene, machine), isFirst: kind.isFirst }));
  }
  if (scene.attributes.length > 0) {
    scene.commits[0].push(file(".gitattributes", `${scene.attributes.join("\n")}\n`));
  }
  scene.turns = turnsOf(scene, work, accidents);
  scene.project = {
    ...(scene.hasPath && { path: scene.checkout }),
    default_branch: scene.base,
    runtime: "process",
    agent: "command",
    agent_config: { command: agentCommand(scene.dir) },
    ...(isSandboxed && { sandbox: sandboxFor(scene, machine) }),
    ...scene.project,
  };
  return scene;
}

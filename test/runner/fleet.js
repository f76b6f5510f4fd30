import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { createRepository } from "../support/git.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

/** Before each agent's script: `$TURN` counts from 1, `mark NAME` leaves a sign, and `gate NAME` waits for one. */
const PRELUDE = `set -e
SIGNS="$1/$RONDO_SESSION_ID"
mkdir -p "$SIGNS"
TURN=$(( $(ls "$SIGNS" | grep '^prompt-' | wc -l) + 1 ))
cat > "$SIGNS/new" && mv "$SIGNS/new" "$SIGNS/prompt-$TURN"
mark() { echo "\${2:-marked}" > "$SIGNS/new-$1" && mv "$SIGNS/new-$1" "$SIGNS/$1"; }
gate() { while [ ! -e "$SIGNS/$1" ]; do [ -d "$SIGNS" ] || exit 9; sleep 0.1; done; }
`;

/** A real server for the file, and with `runner`, a real `rondo runner` that takes every project with no labels. */
export function setUpFleet({ runner = {}, server = () => ({}) } = {}) {
  const fleet = {};
  let count = 0;

  beforeAll(async () => {
    fleet.rondo = await startRondo({ runner: false, ...(await server()) });
    if (runner) fleet.runner = await fleet.addRunner({ slots: 24, ...runner });
  });
  afterAll(() => fleet.rondo.stop());

  fleet.addRunner = async ({
    name = `runner${++count}`,
    slots = 4,
    projects = null,
    args = [],
    env,
    node,
    folder = fleet.rondo.folder,
  } = {}) => {
    const { rondo } = fleet;
    const { token } = await rondo.data("POST", "/runners/join-tokens", { projects });
    const dataDir = join(folder, name);
    const flags = ["--token", token, "--data", dataDir, "--name", name, "--slots", String(slots), ...args];
    const added = {
      name,
      dataDir,
      view: async () => (await rondo.data("GET", "/runners")).find((each) => each.name === name),
      async start() {
        added.process = rondo.launch(["runner", ...flags], { env, node });
        await added.process.waitForOutput(/Taking jobs/);
      },
    };
    await added.start();
    return added;
  };

  /** A project on a new plain repository, whose agent is a shell script. */
  fleet.addProject = async (script, { files, checkout: hasPath = true, ...settings } = {}) => {
    const { rondo } = fleet;
    const name = `app${++count}`;
    const { bare, checkout } = createRepository(rondo.folder, name, files);
    const signs = join(rondo.folder, `${name}-signs`);
    const agent = {
      agent: "command",
      agent_config: { command: ["sh", "-c", PRELUDE + script, "agent", signs] },
    };
    const project = { name, repo: bare, ...(hasPath && { path: checkout }), runtime: "process", ...agent };
    // The agent leaves its signs outside of its workspace.
    const withSigns = (sandbox) => ({ ...sandbox, write: [signs, ...(sandbox.write ?? [])] });
    const configure = (changes) => {
      const { sandbox } = Object.assign(project, changes);
      return rondo.addProject({
        ...project,
        ...(sandbox && { sandbox: withSigns(typeof sandbox === "object" ? sandbox : {}) }),
      });
    };
    await configure(settings);

    const spawn = async (fields = {}) => {
      const { id, branch } = await rondo.spawn(name, { prompt: "Do the work", ...fields });
      return sessionOf(rondo, id, branch, join(signs, id));
    };
    return { name, bare, checkout, configure, spawn };
  };
  return fleet;
}

function sessionOf(rondo, id, branch, signs) {
  const read = (name) => existsSync(join(signs, name)) && readFileSync(join(signs, name), "utf8");
  mkdirSync(signs, { recursive: true });
  return {
    id,
    branch,
    view: () => rondo.session(id),
    waitFor: (wanted) => rondo.waitFor(id, wanted),
    cleaned: () => rondo.waitForEvent(id, "SessionCleaned"),
    kill: () => rondo.data("DELETE", `/sessions/${id}`),
    restore: () => rondo.data("POST", `/sessions/${id}/restore`),
    send: (text) => rondo.send(id, text),
    text: async () => (await rondo.transcript(id)).map(({ text }) => text).join("\n"),
    open: (gate) => writeFileSync(join(signs, gate), ""),
    marked: async (name) =>
      (
        await until(
          async () => `${name} in ${JSON.stringify(await rondo.session(id))}`,
          () => read(name),
        )
      ).trim(),
    prompts: () =>
      readdirSync(signs)
        .filter((name) => name.startsWith("prompt-"))
        .sort()
        .map(read),
  };
}

export function isRunning(pid) {
  try {
    process.kill(Number(pid), 0);
    // Where nothing reaps orphans, one that has ended stays in the list.
    return !existsSync("/proc/self") || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch (error) {
    if (["ESRCH", "ENOENT"].includes(error.code)) return false;
    throw error;
  }
}

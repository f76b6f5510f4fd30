import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startRondo } from "../support/rondo.js";
import { blackOut, disturbGitHub, isWrite } from "./github-faults.js";
import { randomFor } from "./random.js";
import { runTrial } from "./trial.js";

const SESSIONS_PER_SERVER_KILL = 8;
const SESSIONS_PER_RUNNER_KILL = 3;
const BLACKOUT_MS = 60_000;
const LOOK_MS = 20;

/** The server and the runners are killed, and GitHub fails. Without `waits`, it neither hangs nor blacks out. */
export function runKills({ waits = true, ...settings }) {
  return runTrial({ ...settings, waits, startServer, disturb });
}

async function startServer() {
  const rondo = await startRondo({ runner: false });
  return Object.assign(rondo, { readLog: () => readFileSync(join(rondo.dataDir, "server.log"), "utf8") });
}

async function disturb(world, team, signal) {
  const counts = {};
  const count = (name, by = 1) => Object.assign(counts, { [name]: (counts[name] ?? 0) + by });
  const reach = async (progress, holds = () => false) => {
    while (team.progress < progress && !holds() && !signal.aborted) await sleep(LOOK_MS);
  };
  /** Calls `strike` that many times, spread over the run. */
  const spread = async (times, strike) => {
    for (let index = 0; index < times && !signal.aborted; index++) {
      await reach((0.9 * index) / times);
      await strike(index);
    }
  };

  const calmGitHub = disturbGitHub(world.github, world);
  const tools = { count, reach };
  await Promise.all([
    spread(Math.ceil(world.size / SESSIONS_PER_SERVER_KILL), (index) => killServer(world, index, tools)),
    spread(Math.ceil(world.size / SESSIONS_PER_RUNNER_KILL), (index) => killRunner(world, index, tools)),
    world.waits && reach(0.4).then(() => takeGitHubDown(world, tools)),
    reach(1),
  ]);
  return { counts: { ...counts, ...calmGitHub() } };
}

async function takeGitHubDown({ github }, { count }) {
  const end = blackOut(github);
  await sleep(BLACKOUT_MS);
  count("502 in a minute without GitHub", end());
}

async function killRunner({ runners, seed }, index, { count }) {
  const random = randomFor(seed, `runner kill ${index}`);
  const runner = runners[index % runners.length];
  await sleep(random.between(200, 2000));
  await runner.stop("SIGKILL");
  count("runner kills");
  await sleep(random.between(0, 2000));
  runner.start();
}

/** Every other kill comes at the worst moment: GitHub has applied a write, and the server has no answer yet. */
async function killServer({ server, github, seed }, index, { count, reach }) {
  const random = randomFor(seed, `server kill ${index}`);
  await sleep(random.between(0, 2000));
  if (index % 2 === 0) {
    const unanswered = github.fail({ when: isWrite, afterApplying: true, hang: true });
    await reach(1, () => unanswered.hits > 0);
    count("server kills during a write to GitHub", unanswered.clear().hits);
  }

  // The server notes the processes that run its Worker: a Node, and that one's workerd.
  const children = JSON.parse(readFileSync(join(server.dataDir, "processes.json"), "utf8"));
  const sparesChildren = index % 4 === 3;
  const stopped = server.server.stop("SIGKILL");
  if (!sparesChildren) for (const { pid } of children) killUnlessGone(pid);
  await stopped;
  count("server kills");

  await sleep(random.between(0, 2000));
  await server.start();
}

function killUnlessGone(pid) {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

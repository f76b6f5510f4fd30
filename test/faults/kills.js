import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startRondo } from "../support/rondo.js";
import { blackOut, disturbForge, isWrite } from "./forge-faults.js";
import { randomFor } from "./random.js";
import { runTrial } from "./trial.js";

const SESSIONS_PER_SERVER_KILL = 8;
const SESSIONS_PER_RUNNER_KILL = 3;
const SESSIONS_PER_FORGE_KILL = 10;
const WRITE_WAIT_MS = 5000;
const BLACKOUT_MS = 60_000;
const LOOK_MS = 20;

/**
 * The server and the runners are killed, and the forge fails. A forge that is a real program is killed too.
 * Without `waits`, it neither hangs nor blacks out.
 */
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

  const calmForge = disturbForge(world.service, world);
  const tools = { count, reach };
  await Promise.all([
    spread(Math.ceil(world.size / SESSIONS_PER_SERVER_KILL), (index) => killServer(world, index, tools)),
    spread(Math.ceil(world.size / SESSIONS_PER_RUNNER_KILL), (index) => killRunner(world, index, tools)),
    world.service.crash &&
      spread(Math.ceil(world.size / SESSIONS_PER_FORGE_KILL), (index) => killForge(world, index, tools)),
    world.waits && reach(0.4).then(() => takeForgeDown(world, tools)),
    reach(1),
  ]);
  return { counts: { ...counts, ...calmForge() } };
}

async function takeForgeDown({ forge, service }, { count }) {
  const end = blackOut(service);
  await sleep(BLACKOUT_MS);
  count(`502 in a minute without ${forge.title}`, end());
}

/** Every other kill comes while the forge works on a write of Rondo's, such as a merge or a push. */
async function killForge({ forge, service, seed }, index, { count }) {
  const random = randomFor(seed, `forge kill ${index}`);
  let write;

  async function duringWrite() {
    const see = (request) => {
      if (isWrite(request)) write ??= request;
      return false;
    };
    const lookouts = [false, true].map((git) => service.fail({ git, when: see }));
    for (const end = Date.now() + WRITE_WAIT_MS; !write && Date.now() < end; ) await sleep(LOOK_MS);
    for (const lookout of lookouts) lookout.clear();
    await sleep(random.between(0, 1000));
    count(`${forge.title} kills during a write`, Number(write?.status === null));
  }

  await sleep(random.between(0, 2000));
  await service.crash({
    before: index % 2 === 0 ? duringWrite : undefined,
    whileDown: () => sleep(random.between(0, 3000)),
  });
  count(`${forge.title} kills`);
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

/** Every other kill comes at the worst moment: the forge has applied a write, and the server has no answer yet. */
async function killServer({ server, forge, service, seed }, index, { count, reach }) {
  const random = randomFor(seed, `server kill ${index}`);
  await sleep(random.between(0, 2000));
  if (index % 2 === 0) {
    const unanswered = service.fail({ when: isWrite, afterApplying: true, hang: true });
    await reach(1, () => unanswered.hits > 0);
    count(`server kills during a write to ${forge.title}`, unanswered.clear().hits);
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

// From a check failing on GitHub to the agent holding the message: Rondo, the peer, and a bare Worker.
import { setTimeout as sleep } from "node:timers/promises";
import { scriptedAgent } from "./agent/agents.js";
import { median, printRow, printTimes, printVerdict, rounded } from "./figures.js";
import { startFloor } from "./floor/floor.js";
import { PEER, PEER_POLL_MS, startPeer } from "./peer/peer.js";
import { addProject, atRest, inScenario, startRondoIn } from "./scenario.js";

const SAMPLES = 9;
/** The peer's projects poll one after another, a slot apart. The other two are timed late in each slot. */
const SLOT_MS = PEER_POLL_MS / SAMPLES;
const CHECK = "unit";
const LOG = `${"ok - adds two numbers\n".repeat(500)}not ok - totals the basket\nAssertionError: expected 2, got 1\n`;

const sleepUntil = (time) => sleep(Math.max(0, time - Date.now()));
const beginCi = (repo, number) => repo.setCheck(number, { name: CHECK, status: "in_progress" });

function failCi(repo, number) {
  const failedAt = Date.now();
  repo.setCheck(number, { name: CHECK, conclusion: "failure", log: LOG });
  return failedAt;
}

/** Each side resolves to a function that takes one sample. The first sample warms it, and is not counted. */
async function rondoSide(scenario) {
  const { github, agent, repository } = scenario;
  const repo = repository("rondo");
  const rondo = await startRondoIn(scenario);
  await addProject(rondo, { github, repo });
  const sessions = [];
  while (sessions.length <= SAMPLES) {
    const session = await atRest(rondo, (await rondo.spawn(repo.name)).id);
    beginCi(repo, session.pr_number);
    sessions.push(session);
  }
  return async () => {
    const { id, pr_number } = sessions.pop();
    const failedAt = failCi(repo, pr_number);
    const heardAt = await agent.heardAt("expected 2, got 1", failedAt);
    await atRest(rondo, id);
    return heardAt - failedAt;
  };
}

async function floorSide(scenario) {
  const { github, agent, repository, keep } = scenario;
  const repo = repository("floor");
  await keep(startFloor({ ...scenario, repo }));
  const numbers = Array.from({ length: SAMPLES + 1 }, (_, index) => {
    const { number } = repo.openPullRequest({ head: `work-${index}` });
    beginCi(repo, number);
    return number;
  });
  await github.settled();
  return async () => {
    const failedAt = failCi(repo, numbers.pop());
    const heardAt = await agent.heardAt(`The check ${CHECK} fails on`, failedAt);
    await github.settled();
    return heardAt - failedAt;
  };
}

async function measure(scenario) {
  const { agent, repository, keep } = scenario;
  const repo = repository("peer");
  const projects = Array.from({ length: SAMPLES }, (_, index) => `app${index}`);
  const peer = await keep(startPeer({ ...scenario, repo, projects }));
  const pulls = await Promise.all(projects.map(peer.openPull));
  for (const { number } of pulls) beginCi(repo, number);

  // While the peer's first polls find its pull requests, the other sides get ready.
  const beganAt = Date.now();
  const watching = pulls.map(({ project }, slot) =>
    sleepUntil(beganAt + slot * SLOT_MS).then(() => peer.watch(project)),
  );
  const [sampleRondo, sampleFloor] = [await rondoSide(scenario), await floorSide(scenario)];
  await sampleRondo();
  await sampleFloor();
  await Promise.all(watching);

  // Its checks all fail at once, so the waits for the next poll are spread evenly over the interval.
  const cycles = Math.ceil((Date.now() - beganAt + SLOT_MS / 2) / PEER_POLL_MS);
  const nextPollAt = beganAt + cycles * PEER_POLL_MS;
  await sleepUntil(nextPollAt - SLOT_MS / 2);
  const failedAt = pulls.map(({ number }) => failCi(repo, number));

  const times = { rondo: [], floor: [], peer: [] };
  let toldAt = failedAt[0];
  for (let slot = 0; slot < SAMPLES; slot++) {
    toldAt = await agent.heardAt("CI is failing on your PR", toldAt + 1);
    times.peer.push(toldAt - failedAt[slot]);
    await sleepUntil(nextPollAt + (slot + 0.4) * SLOT_MS);
    times.floor.push(await sampleFloor());
    times.rondo.push(await sampleRondo());
  }

  console.log(`CI fails, to the agent holding the message, with ${agent.name}`);
  printTimes("Rondo, with webhooks", times.rondo);
  printTimes(PEER, times.peer);
  printTimes("Floor: a bare Worker, one read, the agent's start", times.floor);
  const sooner = median(times.peer) / median(times.rondo);
  printVerdict("Against the peer", `${rounded(sooner)} times sooner`, "100", sooner >= 100);
  printRow("Against the floor", `${rounded(median(times.rondo) / median(times.floor))} times as long`);
}

await inScenario(scriptedAgent, measure);

// From a check failing on GitHub to the agent holding the message: Rondo, the peer, and a bare Worker.
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../support/wait.js";
import { claudeCode, scriptedAgent } from "./agent/agents.js";
import { median, printRow, printTimes, printVerdict, rounded } from "./figures.js";
import { startFloor } from "./floor/floor.js";
import { PEER, PEER_POLL_MS, startPeer } from "./peer/peer.js";
import { addProject, atRest, inScenario, startRondoIn } from "./scenario.js";

const STAGGER_MS = 1000;
/** Lets the work that follows a turn end, so that it is not counted against the next sample. */
const PAUSE_MS = 700;
const CHECK = "unit";
const LOG = `${"ok - adds two numbers\n".repeat(500)}not ok - totals the basket\nAssertionError: expected 2, got 1\n`;

const sleepUntil = (time) => sleep(Math.max(0, time - Date.now()));
const beginCi = (repo, number) => repo.setCheck(number, { name: CHECK, status: "in_progress" });

function failCi(repo, number) {
  const failedAt = Date.now();
  repo.setCheck(number, { name: CHECK, conclusion: "failure", log: LOG });
  return failedAt;
}

/** Rondo's side and the floor's each resolve to a function that takes one sample. The first sample warms it, and is not counted. */
async function rondoSide(scenario, samples) {
  const { github, agent, repository } = scenario;
  const repo = repository("rondo");
  const rondo = await startRondoIn(scenario);
  await addProject(rondo, { github, repo });
  const sessions = [];
  while (sessions.length <= samples) {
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

async function floorSide(scenario, samples) {
  const { github, agent, repository, keep } = scenario;
  const repo = repository("floor");
  await keep(startFloor({ ...scenario, repo }));
  const numbers = Array.from({ length: samples + 1 }, (_, index) => {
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

/** The projects poll a second apart, and each one's check fails at another point of the interval. */
async function peerSide(scenario, samples) {
  const { agent, repository, keep } = scenario;
  const repo = repository("peer");
  const projects = Array.from({ length: samples }, (_, index) => `app${index}`);
  const peer = await keep(startPeer({ ...scenario, repo, projects }));
  // It pastes the prompt five seconds after starting the agent, ready or not, so they must not all start at once.
  const pulls = await Promise.all(
    projects.map((project, index) => sleep(index * STAGGER_MS).then(() => peer.openPull(project))),
  );
  for (const { number } of pulls) beginCi(repo, number);

  async function sample({ id, project, number, task }, index) {
    await sleep(index * STAGGER_MS);
    const polledAt = await peer.watch(project);
    await until("the peer's first poll", async () => (await peer.status(id)) === "pr_open");
    const dueAt = polledAt + (PEER_POLL_MS * (index + 0.5)) / samples;
    await sleepUntil(dueAt);
    const failedAt = failCi(repo, number);
    const lateMs = failedAt - dueAt;
    if (lateMs > STAGGER_MS) console.log(`A busy machine has cut one of the peer's waits by ${lateMs} ms`);
    return (await agent.heardAt("CI is failing on your PR", failedAt, task)) - failedAt;
  }

  // The last agent's first turn ends.
  await sleep(2 * STAGGER_MS);

  return () => Promise.all(pulls.map(sample));
}

/** They take turns between the peer's first polls and its second ones. */
async function alternate(sides, samples) {
  const times = sides.map(() => []);
  await sleep(samples * STAGGER_MS);
  for (let round = 0; round < samples; round++) {
    for (const [index, sample] of sides.entries()) {
      await sleep(PAUSE_MS);
      times[index].push(await sample());
    }
  }
  return times;
}

async function measure(scenario, samples) {
  const sides = [await rondoSide(scenario, samples), await floorSide(scenario, samples)];
  for (const warmUp of sides) await warmUp();
  const samplePeer = await peerSide(scenario, samples);
  const [peer, [rondo, floor]] = await Promise.all([samplePeer(), alternate(sides, samples)]);

  console.log(`CI fails, to the agent holding the message, with ${scenario.agent.name}`);
  printTimes("Rondo, with webhooks", rondo);
  printTimes(PEER, peer);
  printTimes("Floor: a bare Worker, one read, the agent's start", floor);
  const sooner = median(peer) / median(rondo);
  printVerdict("Against the peer", `${rounded(sooner)} times sooner`, "100", sooner >= 100);
  printRow("Against the floor", `${rounded(median(rondo) / median(floor))} times as long`);
}

await inScenario(scriptedAgent, (scenario) => measure(scenario, 9));
await inScenario(claudeCode, (scenario) => measure(scenario, 5));

// From a spawn to the agent holding its prompt, beside `git worktree add` and a start of the same agent.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { claudeCode, scriptedAgent } from "./agent/agents.js";
import { median, printTimes, printVerdict, rounded } from "./figures.js";
import { startStarter } from "./floor/floor.js";
import { addProject, atRest, inScenario, startRondoIn } from "./scenario.js";

/** Lets the work that follows a turn end, so that it is not counted against the next sample. */
const PAUSE_MS = 1000;

async function measure(scenario, samples) {
  const { folder, github, agent, repository, keep } = scenario;
  const repo = repository("app");
  const rondo = await startRondoIn(scenario);
  await addProject(rondo, { github, repo });
  const starter = await keep(startStarter({ folder, repo, agent }));

  const finish = async ({ id }) => atRest(rondo, id);
  const ways = {
    "git worktree add, and the agent": (prompt, round) =>
      starter.start({ prompt, worktree: join(folder, `worktree-${round}`) }),
    "Rondo, from POST /sessions": async (prompt) => {
      const [sentAt, session] = [Date.now(), await rondo.spawn("app", { prompt })];
      await agent.heardAt(prompt, sentAt);
      await finish(session);
    },
    "Rondo, from starting `rondo spawn`": async (prompt) => {
      const [sentAt, { stdout }] = [
        Date.now(),
        await rondo.cli(["spawn", "app", "--prompt", prompt, "--json"]),
      ];
      await agent.heardAt(prompt, sentAt);
      await finish(JSON.parse(stdout));
    },
  };

  const times = Object.fromEntries(Object.keys(ways).map((name) => [name, []]));
  // Round 0 clones the repository and warms every side, and is not counted.
  for (let round = 0; round <= samples; round++) {
    for (const [name, start] of Object.entries(ways)) {
      const [prompt, startedAt] = [`Do task ${round}.`, Date.now()];
      await start(prompt, round);
      if (round > 0) times[name].push((await agent.heardAt(prompt, startedAt)) - startedAt);
      await sleep(PAUSE_MS);
    }
  }

  console.log(`Spawn, to the agent holding its prompt, with ${agent.name}`);
  for (const [name, samplesMs] of Object.entries(times)) printTimes(name, samplesMs);
  const [plainMs, ...rondoMs] = Object.values(times).map(median);
  for (const [index, name] of ["The request against plain", "The command against plain"].entries()) {
    const [ratio, overMs] = [rondoMs[index] / plainMs, rondoMs[index] - plainMs];
    const figure = `${rounded(ratio)} times, ${rounded(overMs)} ms over`;
    printVerdict(name, figure, "at most 3 times, or 200 ms over", ratio <= 3 || overMs <= 200);
  }
}

await inScenario(scriptedAgent, (scenario) => measure(scenario, 9));
await inScenario(claudeCode, (scenario) => measure(scenario, 5));

// What the sandbox adds to a turn's start, and to `npm ci && npm test` of the repository in RONDO_BENCH_PROJECT.
import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CERTIFICATE_VARIABLES } from "../../runner/sandbox/boundary/toolchains.ts";
import { startRondo } from "../support/rondo.js";
import { claudeCode, scriptedAgent, WITHOUT_TEST_CACHE } from "./agent/agents.js";
import { median, printTimes, printVerdict, rounded } from "./figures.js";
import { addProject, atRest, inScenario, startRondoIn } from "./scenario.js";

/** Lets the work that follows a turn end, and the next supervisor load. */
const PAUSE_MS = 1500;
const SIDES = { "without a sandbox": false, "in the sandbox": true };

async function timeTurns(scenario, samples) {
  const { github, agent, repository } = scenario;
  const sides = [];
  for (const [name, isSandboxed] of Object.entries(SIDES)) {
    // Each side has a runner of its own, as it would in use.
    const rondo = await startRondoIn(scenario, `home-${isSandboxed}`);
    const sandbox = isSandboxed && (agent.grants?.(rondo.env) ?? true);
    await addProject(rondo, {
      github,
      repo: repository(`app-${isSandboxed}`),
      settings: { name: "app", sandbox },
    });
    sides.push({ name, rondo, first: [], later: [] });
  }

  // Round 0 clones the repository, and is not counted.
  for (let round = 0; round <= samples; round++) {
    for (const { rondo, first, later } of sides) {
      let id;
      const starts = [
        [first, async (prompt) => ({ id } = await rondo.spawn("app", { prompt }))],
        [later, (prompt) => rondo.send(id, prompt)],
      ];
      for (const [index, [times, start]] of starts.entries()) {
        const [prompt, startedAt] = [`Do part ${index} of task ${round}.`, Date.now()];
        await start(prompt);
        const heardAt = await agent.heardAt(prompt, startedAt);
        if (round > 0) times.push(heardAt - startedAt);
        await atRest(rondo, id);
        await sleep(PAUSE_MS);
      }
    }
  }

  console.log(`From the request, to ${agent.name} holding its prompt`);
  for (const [kind, title] of Object.entries({ later: "A later turn", first: "A first turn" })) {
    for (const side of sides) printTimes(`${title}, ${side.name}`, side[kind]);
    const overMs = median(sides[1][kind]) - median(sides[0][kind]);
    printVerdict(`${title}: the sandbox adds`, `${rounded(overMs)} ms`, "at most 100 ms", overMs <= 100);
  }
}

/** The commands run as the agent, which times them. Both sides have a warm cache after round 0. */
async function timeProject(source, samples) {
  const certificates = Object.fromEntries(CERTIFICATE_VARIABLES.map((name) => [name, process.env[name]]));
  const rondo = await startRondo({ env: { ...certificates, ...WITHOUT_TEST_CACHE } });
  try {
    const repo = join(rondo.folder, "project.git");
    execFileSync("git", ["clone", "--quiet", "--bare", source, repo]);
    const default_branch = execFileSync("git", ["-C", repo, "branch", "--show-current"], {
      encoding: "utf8",
    }).trim();
    const script =
      'begun=$(date +%s%3N); { npm ci --no-audit && npm test; } > "$RONDO_SCRATCH/log" 2>&1 || { tail -40 "$RONDO_SCRATCH/log"; exit 1; }; echo "took $(($(date +%s%3N) - begun))"; echo x > timed';
    const times = new Map(Object.keys(SIDES).map((name) => [name, []]));
    for (const isSandboxed of Object.values(SIDES)) {
      const agent = { agent: "command", agent_config: { command: ["sh", "-c", script] } };
      await rondo.addProject({
        name: `app-${isSandboxed}`,
        repo,
        default_branch,
        ...agent,
        sandbox: isSandboxed && { network: ["npm"] },
      });
    }

    for (let round = 0; round <= samples; round++) {
      for (const [name, isSandboxed] of Object.entries(SIDES)) {
        const { id } = await rondo.spawn(`app-${isSandboxed}`);
        await rondo.waitFor(id, ({ status }) => ["Done", "Exited"].includes(status), {
          timeoutMs: 3_600_000,
        });
        const text = (await rondo.transcript(id)).map((entry) => entry.text).join("\n");
        const [, tookMs] = /^took (\d+)$/m.exec(text) ?? [];
        if (!tookMs) throw new Error(`The commands failed ${name}:\n${text}`);
        if (round > 0) times.get(name).push(Number(tookMs));
        await rondo.waitForEvent(id, "SessionCleaned");
      }
    }

    console.log("npm ci && npm test");
    for (const [name, samplesMs] of times) printTimes(name, samplesMs);
    const [plainMs, sandboxedMs] = [...times.values()].map(median);
    const percent = 100 * (sandboxedMs / plainMs - 1);
    printVerdict("The sandbox adds", `${rounded(percent)}%`, "at most 10%", percent <= 10);
  } finally {
    await rondo.stop();
  }
}

await inScenario(scriptedAgent, (scenario) => timeTurns(scenario, 9));
await inScenario(claudeCode, (scenario) => timeTurns(scenario, 9));
const { RONDO_BENCH_PROJECT: project, INIT_CWD = "" } = process.env;
if (project) await timeProject(resolve(INIT_CWD, project), 5);
else
  console.log(
    "npm ci && npm test: skipped. Set RONDO_BENCH_PROJECT to a git repository that has a package-lock.json.",
  );

// What a pull request uses, with a real runner and the real Claude Code on a scripted model.
import { setTimeout as sleep } from "node:timers/promises";
import { FILES, SCRIPT } from "../../demo/sample.js";
import { playStory } from "../../demo/story.js";
import { startGitHub } from "../../support/github/index.js";
import { scmConfig, WEBHOOK_SECRET } from "../../support/github-project.js";
import { startMetered } from "../../support/meter/index.js";
import { startRunners } from "../../support/meter/runners.js";
import { sum, times, usage } from "../../support/meter/usage.js";
import { say, shell, startModel, writeFile } from "../../support/model.js";
import { markStored } from "./stored.js";

const STEP_SECONDS = 5;
const STEPS = 8;
/** The alarm that watches the outbox comes five seconds after the last task. */
const SETTLE_MS = 6000;

async function onStage({ script, scm }, play) {
  await using stack = new AsyncDisposableStack();
  const stop = (it) => it.stop();
  const github = stack.adopt(await startGitHub(), stop);
  const model = stack.adopt(await startModel(script), stop);
  const server = stack.adopt(await startMetered(), stop);
  const { cli } = stack.adopt(await startRunners(server, { model, agents: ["claude"] }), stop);

  const repo = github.createRepository({ name: "slug", files: FILES, ci: { command: "node --test" } });
  const project = await server.addProject({
    name: "slug",
    repo: repo.cloneUrl,
    // A pane would outlive the benchmark, and sends the server nothing more.
    runtime: "process",
    agent_config: { model: "claude-sonnet-4-5" },
    scm_config: scmConfig(github, repo, scm),
    reactions: { "approved-and-green": { action: "auto_merge" } },
  });
  repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET });
  await github.settled();
  await server.atRest();
  return await play({ server, repo, rondo: { ...server.unmetered, cli } });
}

async function mark(server) {
  const [stored, used] = [await markStored(server), await server.mark()];
  return async () => sum([await used(), usage(await stored())]);
}

/** The demo's story: an issue, failing CI, a review and a merge, in three turns that take seconds. */
export function measureMergedPull() {
  return onStage({ script: SCRIPT }, async (stage) => {
    const since = await mark(stage.server);
    await playStory(stage);
    await sleep(SETTLE_MS);
    await stage.server.atRest();
    return { pull: await since(), objectBytes: (await stage.server.total()).of("object bytes") };
  });
}

/** A minute in the middle of a turn. Each step is a tool call: three that print 2 kB, then one that writes a file. */
export async function measureAgentMinute() {
  let server;
  let since;
  let used;
  async function script({ tools, toolResults: { length: step } }) {
    if (tools.length === 0) return say("A title");
    await sleep(step === 0 ? 0 : STEP_SECONDS * 1000);
    // The agent waits for this reply, so both readings fall between two steps.
    if (step === 1) since = await mark(server);
    if (step > STEPS) {
      used = await since();
      return say("Done.");
    }
    return step % 4 === 2 ? writeFile(`part-${step}.js`, "export {};\n".repeat(100)) : shell("seq 1000 1400");
  }

  // The project's first scan is no part of a turn, and is put off.
  await onStage({ script, scm: { poll_interval: "1h" } }, async (stage) => {
    server = stage.server;
    const { id } = await stage.rondo.spawn("slug");
    const isOver = ({ status, pr_number }) => pr_number !== null || status === "Exited";
    const { detail } = await stage.rondo.waitFor(id, isOver, { timeoutMs: 300_000 });
    if (!used) throw new Error(`The turn ended early: ${detail}`);
  });
  return times(used, 60 / (STEPS * STEP_SECONDS));
}

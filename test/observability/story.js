import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { until } from "../support/wait.js";

export const PROMPT = "private-prompt";
export const CI_LOG = "AssertionError: private-log";

const AGENT =
  'cat > /dev/null; echo "parent $TRACEPARENT, key $OTEL_EXPORTER_OTLP_HEADERS" && echo more >> a.js';

/** A pull request that the server's own runner has pushed. `failCi` resolves once the agent has pushed its fix. */
export async function openPull(rondo, github, name) {
  const repo = github.createRepository({ name, files: { "a.js": "one\n" } });
  const agent = { agent: "command", agent_config: { command: ["sh", "-c", AGENT] }, runtime: "process" };
  const project = await rondo.addProject({
    name,
    repo: repo.cloneUrl,
    scm_config: scmConfig(github, repo),
    ...agent,
  });
  repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET });
  const { id } = await rondo.spawn(name, { prompt: PROMPT });
  const { pr_number: number } = await rondo.waitFor(
    id,
    ({ review, turn }) => review !== null && turn === null,
  );

  const isBusy = async () =>
    (await rondo.request("GET", "/metrics")).body.includes(`outbox_tasks{project="${name}"`);
  const quiet = () => until("an empty outbox", async () => !(await isBusy()));

  /** With no read under way or due, the next is a webhook's. */
  async function settle() {
    await github.settled();
    repo.edit(number, { title: `Changed ${repo.deliveries.length}` });
    await github.settled();
    await quiet();
  }

  async function failCi() {
    await settle();
    await breakCi();
  }

  async function breakCi() {
    const { turns } = (await rondo.session(id)).metrics;
    repo.setCheck(number, { conclusion: "failure", log: CI_LOG });
    await rondo.waitFor(id, ({ metrics, turn }) => metrics.turns > turns && turn === null);
  }
  return { id, number, repo, failCi, breakCi, settle, quiet };
}

/** The JSON lines of `server.log` or `runner.log`. */
export function logOf({ dataDir }, name) {
  const lines = readFileSync(join(dataDir, name), "utf8").split("\n").slice(0, -1);
  return lines.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
}

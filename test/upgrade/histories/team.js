import { task } from "../../backlog/agent.js";
import { backlogOf, issueFolder } from "../../backlog/backlog.js";
import { finding, review } from "../../core/review/samples.js";
import { createRepository } from "../../support/git.js";
import { githubProject } from "../../support/github-project.js";
import { until } from "../../support/wait.js";

const NOTIFIER_KEY = "made-up-notifier-key";

/** It does what the first word of the last line that begins with `Please` says. */
const AGENT = `WORD=$(sed -n 's/^Please \\([a-z]*\\).*/\\1/p' | tail -1)
echo '{"type":"usage","model":"m","input_tokens":1200,"output_tokens":80,"cost_usd":0.25}'
if [ -n "$RONDO_ASK" ]; then echo '${JSON.stringify({ tasks: [task("t1"), task("t2")] })}'; exit; fi
echo "Größe: going to $WORD"
echo "$WORD" > "$WORD.txt"
if [ "$WORD" = crash ]; then exit 3; fi
if [ "$WORD" = wait ]; then
  while [ ! -e "$HOME/go" ]; do [ -d "$HOME" ] || exit 9; sleep 0.1; done
  echo '{"type":"usage","model":"m","input_tokens":10,"output_tokens":1,"cost_usd":0.5}'
  echo "Said while the server was away"
fi`;

/** Nothing in it may come due, however many years pass. */
function configuration(projects) {
  const hook = { url: `https://hooks.invalid/${NOTIFIER_KEY}` };
  return {
    projects,
    retention: { events: "forever", transcripts: "forever" },
    notifiers: [{ name: "sealed", plugin: "webhook", config: hook }],
    defaults: { notifiers: [] },
    budgets: [{ scope: "global", period: "total", limit_usd: "25.00" }],
  };
}

/** Settings are sealed, so a path in them could not be changed. These have none. */
const APP = {
  name: "app",
  repo: "~/app.git",
  runtime: "process",
  agent: "command",
  agent_config: { command: ["sh", "-c", AGENT] },
  reactions: { "agent-stuck": { enabled: false } },
};

/**
 * A project on GitHub with a merged pull request, and one with an open one. Neither may call GitHub later, so
 * the first is then taken out of the configuration, and the second loses its `scm_config`.
 */
async function makePullRequests(site, github) {
  const played = { runner_labels: ["played"], reactions: { "approved-and-green": { action: "auto_merge" } } };
  const open = async (name) => {
    const project = await githubProject(site, github, { name, ...played });
    project.runner.state.labels = ["played"];
    return { ...project, pull: await project.openPull() };
  };
  const retired = await open("retired");
  retired.accept(retired.pull);
  await site.waitFor(retired.pull.id, "Merged");
  await (await retired.runner.nextJob()).finish({ kind: "cleaned", kept: null });

  const shop = await open("shop");
  shop.repo.setCheck(shop.pull.number);
  await site.waitFor(shop.pull.id, ({ ci }) => ci === "passing");
  await github.settled();
  const { scm_config: _, ...settings } = shop.settings;
  await site.data("PUT", "/config", configuration([APP, settings]));
  return { merged: retired.pull.id, open: shop.pull.id, hook: new URL(retired.project.webhook_url).pathname };
}

async function makePlan(site) {
  await site.data("POST", "/projects/app/gh-worker", { folders: [issueFolder({ title: "Add letters" })] });
  const { plan_id } = await site.data("POST", "/items/1/approve?project_id=app", { plan: true });
  const decision = await backlogOf(site, "app").decision("plan_approval");
  return { plan: plan_id, decision: decision.id };
}

/** Uses a new server as a team would. Resolves to the ids of what it has made, with one turn still running. */
export async function makeHistory(site, github) {
  createRepository(site.home, "app");
  const projects = [APP];
  site.addProject = async (project) => {
    projects.push(project);
    const answer = await site.data("PUT", "/config", configuration(projects));
    return answer.projects.find(({ name }) => name === project.name);
  };
  const pulls = await makePullRequests(site, github);
  const backlog = await makePlan(site);

  const spawn = async (word) => (await site.spawn("app", { prompt: `Please ${word}` })).id;
  const done = await spawn("write");
  await site.waitForEvent(done, "SessionCleaned");
  const exited = await spawn("crash");
  await site.waitFor(exited, ({ status, turn }) => status === "Exited" && turn === null);

  const reported = finding();
  await site.data("POST", "/reviews", review({ findings: [reported] }));
  await site.data("PUT", `/findings/${reported.id}/dismissal`, { reason: "false-positive" });

  const unreported = await spawn("wait");
  await site.waitFor(unreported, ({ cost_usd }) => cost_usd === "0.25");
  await until("its first words", async () =>
    JSON.stringify(await site.transcript(unreported)).includes("to wait"),
  );
  return { ...pulls, ...backlog, done, exited, unreported, review: review().id };
}

/** The requests whose answers never change, and which a later version must give again. */
export function lastingPaths({ done, merged, plan, decision, review }) {
  const ofEnded = (id) => ["", "/events", "/messages", "/transcript"].map((part) => `/sessions/${id}${part}`);
  return [
    ...ofEnded(done),
    ...ofEnded(merged),
    `/sessions/${done}/diff`,
    `/plans/${plan}`,
    `/decisions/${decision}`,
    "/items/1?project_id=app",
    `/reviews/${review}`,
    "/members",
    "/notifiers",
    "/projects/shop/deliveries",
  ];
}

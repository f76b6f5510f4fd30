import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { startModel } from "../support/model.js";
import { startRondo } from "../support/rondo.js";
import { ensureTools } from "../support/tools.js";
import { until } from "../support/wait.js";
import { FORGES } from "./forges.js";
import { FILES, ISSUE, PLANNED_ISSUE, REVIEW, SLIPPING_SCRIPT } from "./sample.js";

const PROJECT = "slug";
const PATIENCE = { timeoutMs: 180_000 };

/** Rondo, Claude Code, the scripted model and a forge, on loopback and in scratch folders. */
export async function setStage(forge = FORGES.github) {
  await ensureTools();
  const [service, model] = await Promise.all([forge.start(), startModel(SLIPPING_SCRIPT)]);
  const rondo = await startRondo({ model, agents: ["claude"], detached: true });
  const repo = await service.createRepository({
    name: PROJECT,
    files: FILES,
    ci: { command: "node --test" },
  });

  const [{ sandbox }] = await rondo.data("GET", "/runners");
  const project = await rondo.addProject({
    name: PROJECT,
    repo: repo.cloneUrl,
    sandbox,
    agent_config: { model: "claude-sonnet-4-5" },
    checks: ["node --check slug.js"],
    proof: { command: "node --test" },
    scm_config: scmConfig(service, repo),
    reactions: { "approved-and-green": { action: "auto_merge" } },
    ...forge.settings(repo),
  });
  await repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET });

  const stop = () => rondo.stop().finally(() => Promise.all([service.stop(), model.stop()]));
  return { rondo, service, model, repo, sandbox, stop };
}

/** Does what the people do, and leaves the rest to Rondo. `narrate` hears of each step. Resolves to the session. */
export async function playStory({ rondo, repo }, narrate = () => {}) {
  const issue = await repo.openIssue(ISSUE);
  await narrate(`A maintainer opens issue #${issue.number}: ${ISSUE.title}`);

  const command = ["spawn", PROJECT, "--issue", String(issue.number)];
  await narrate(`$ rondo ${command.join(" ")}`);
  const spawned = await rondo.cli([...command, "--json"]);
  if (spawned.code !== 0) throw new Error(spawned.stderr);
  const { id } = JSON.parse(spawned.stdout);

  const reach = (what, holds) =>
    until(
      what,
      async () => {
        const session = await rondo.session(id);
        if (["Exited", "Killed"].includes(session.status))
          throw new Error(`${id} is ${session.status}: ${session.detail}`);
        return (await holds(session)) && session;
      },
      PATIENCE,
    );

  const { pr_number: number } = await reach("green CI", ({ status }) => status === "CiPassing");
  await narrate(`A reviewer asks for changes on slug.js: ${REVIEW.comments[0].body}`);
  await repo.requestChanges(number, REVIEW);

  const isAnswered = async () => (await repo.reviewComments(number)).length > REVIEW.comments.length;
  await reach("the answer to the review", ({ ci }) => ci === "passing" && isAnswered());
  const reply = (await repo.reviewComments(number)).at(-1).body.replace(/<!--.*?-->/g, "");
  await narrate(`The reviewer approves, on reading the reply: ${reply.trim().split("\n")[0]}`);
  await repo.approve(number);

  await reach("the merge", ({ status }) => status === "Merged");
  await rondo.waitForEvent(id, "SessionCleaned", PATIENCE);
  return rondo.session(id);
}

/** A second issue, which is planned first. Resolves to the number of its pull request, once that is merged. */
export async function playPlan({ rondo, service, repo }, narrate) {
  async function run(...args) {
    await narrate(`$ rondo ${args.join(" ")}`);
    const { code, stdout, stderr } = await rondo.cli(args);
    if (code !== 0) throw new Error(stdout + stderr);
    await narrate(stdout.trimEnd().replace(/^(?=.)/gm, "  | "));
  }

  const issue = await repo.openIssue(PLANNED_ISSUE);
  await narrate(`A maintainer opens issue #${issue.number}, and wants a plan first: ${PLANNED_ISSUE.title}`);
  await run("intake", service.plugin ?? "github");
  await run("plan", "create", String(issue.number));
  const [{ id }] = await rondo.data("GET", "/plans");
  await run("plan", "approve", id);
  await run("plan", "execute", id);

  const { session_id } = await rondo.data("GET", `/plans/${id}`);
  const { pr_number: number } = await rondo.waitFor(session_id, "CiPassing", PATIENCE);
  await narrate("The reviewer approves.");
  await repo.approve(number);
  await rondo.waitFor(session_id, "Merged", PATIENCE);
  return number;
}

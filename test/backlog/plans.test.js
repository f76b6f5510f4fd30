import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { newToken } from "../accounts/people.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { task, verdict } from "./agent.js";
import { ASKS, backlogOf, issueFolder } from "./backlog.js";

const COMMIT = "c".repeat(40);

let github;
let receiver;
let rondo;

beforeAll(async () => {
  [github, receiver] = await Promise.all([startGitHub(), startReceiver()]);
  const notifiers = [{ name: "hook", plugin: "webhook", config: { url: receiver.webhookUrl } }];
  rondo = await startRondo({
    runner: false,
    config: { notifiers, notification_routing: { decision: ["hook"] } },
  });
});

afterAll(async () => {
  await Promise.all([rondo.stop(), receiver.stop(), github.stop()]);
  expect(github.violations).toEqual([]);
});

/** A project with one issue, whose runner the test plays. */
async function withIssue(settings) {
  const project = await githubProject(rondo, github, settings);
  const { runner, repo, name } = project;
  Object.assign(runner.state, { asks: ASKS, agents: ["claude-code", "codex"] });
  repo.openIssue({ title: "Add letters", body: "Two of them." });
  const backlog = backlogOf(rondo, name);

  /** Resolves to the job, whose model has given this answer. */
  async function answer(value) {
    const job = await runner.nextJob();
    await job.finish({ kind: "answered", commit: COMMIT, answer: value });
    return job;
  }
  const post = (path, body) => rondo.data("POST", path, body);
  const onItem = (action, body) => post(`/items/1/${action}?project_id=${name}`, body);

  async function draft(tasks = [task("t1"), task("t2")]) {
    await backlog.sync();
    const { plan_id } = await onItem("approve", { plan: true });
    await answer({ tasks });
    return backlog.planIs(plan_id, "draft");
  }

  async function executing(tasks, options = {}) {
    const { id } = await draft(tasks);
    await post(`/plans/${id}/approve`);
    return post(`/plans/${id}/execute`, options);
  }

  /** Plays a task's turn. Resolves to that turn. */
  async function work() {
    const turn = await runner.nextTurn();
    await project.push(turn);
    return turn;
  }
  return { ...project, ...backlog, answer, post, onItem, draft, executing, work };
}

const states = ({ tasks }) => tasks.map(({ status }) => status);

describe.concurrent("a draft", () => {
  it("is edited as a new version, is refused with a cycle, and goes stale when its issue changes", async () => {
    const app = await withIssue();
    const first = await app.draft();
    expect(first).toMatchObject({
      version: 1,
      stale: false,
      metadata: { status: "pending", commit_hash: COMMIT },
    });
    expect(first.text).toContain("## Task t2: Write t2");

    const file = join(rondo.folder, `${app.name}.yaml`);
    const edit = (text) => {
      writeFileSync(file, text);
      return rondo.cli(["plan", "edit", first.id.slice(0, 9), "--file", file]);
    };
    const tasks =
      "tasks:\n  - { id: 1.10, title: 2026, acceptance_criteria: [true], depends_on: [b] }\n  - { id: b, title: B, acceptance_criteria: [B]";
    expect(await edit(`${tasks}, depends_on: [1.10] }`)).toMatchObject({
      code: 1,
      stderr: "error: The dependencies form a cycle: 1.10 -> b -> 1.10\n",
    });
    expect((await edit(`${tasks} }`)).stdout).toMatch(
      /version 2[\s\S]*b {2}B[\s\S]*1\.10 {2}2026 {2}\(after b\)/,
    );
    const [second] = await app.plans();
    expect(await rondo.request("POST", `/plans/${first.id}/approve`)).toMatchObject({
      status: 409,
      body: { error: `Plan ${first.id} has been set aside. Version 2 is ${second.id}` },
    });

    app.repo.comment(1, "Any news?");
    app.repo.label(1, "bug");
    await until("the label", async () => (await app.item(1)).issue.labels.length > 0);
    expect(await app.plan(second.id)).toMatchObject({ stale: false });
    app.repo.edit(1, { body: "Three of them." });
    await until("the stale mark", async () => (await app.plan(second.id)).stale);
    const { id } = await app.decision("plan_approval");
    expect((await rondo.cli(["inbox", "show", id])).stderr).toContain("The plan is stale");
  });

  it("shows a skipped task to whoever approves it, and keeps it skipped through an edit", async () => {
    const app = await withIssue();
    const { id } = await app.draft();
    const seen = await app.decision("plan_approval");

    await app.post(`/plans/${id}/skip-task`, { task_id: "t1" });

    const marked = "## Task t1: Write t1 (skipped)";
    expect((await app.decision("plan_approval")).detail).toContain(marked);
    await expect(app.approve(seen)).rejects.toThrow(/409.*withdrawn/);
    await until("the stored text", async () => (await app.plan(id)).text.includes(marked));
    const edited = await app.post(`/plans/${id}/edit`, { tasks: [task("t1"), task("t3")] });
    expect(states(edited)).toEqual(["skipped", "pending"]);

    const edit = (EDITOR) => rondo.cli(["plan", "edit", edited.id, "--json"], { env: { EDITOR } });
    expect(await edit("echo '# Never mind' >")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /is empty, so the plan stays as it is\. `rondo plan edit \S+ --print`.*\n$/,
      ),
    });
    const { stdout } = await edit("sed -i.old 's/skipped: true/skipped: false/'");
    expect(states(JSON.parse(stdout))).toEqual(["pending", "pending"]);
  });

  it.for(["a webhook", "a sync"])("asks nobody while its issue is closed, as told by %s", async (way) => {
    const app = await withIssue({ webhooks: way === "a webhook" });
    const { id } = await app.draft();
    const change = async (action) => {
      app.repo[action](1);
      if (way === "a sync") await app.sync();
    };

    await change("close");

    await until("the withdrawal", async () => (await app.decisions(true))[0].status === "withdrawn");
    await until("an empty list", async () => (await app.items()).length === 0);
    await change("reopen");
    expect(await app.decision("plan_approval")).toMatchObject({ plan_id: id });
  });

  it("asks nobody once its issue is deleted, and is kept", async () => {
    const app = await withIssue();
    const { id } = await app.draft();
    await app.decision("plan_approval");

    app.repo.deleteIssue(1);

    await until("the withdrawal", async () => (await app.decisions(true))[0].status === "withdrawn");
    await until("an empty list", async () => (await app.items()).length === 0);
    expect(await app.plans(true)).toMatchObject([{ id, status: "draft" }]);
  });

  it("still asks after a time in which the token could not see the repository", async () => {
    const app = await withIssue();
    await app.draft();
    const { id } = await app.decision("plan_approval");
    const hidden = github.fail({
      path: new RegExp(`/${app.repo.name}/issues(/1)?$`),
      status: 404,
      times: Number.POSITIVE_INFINITY,
    });

    app.repo.label(1, "while-hidden");
    await until("the refusal", () => hidden.hits > 1);
    hidden.clear();
    app.repo.label(1, "later");

    await until("the label", async () => (await app.item(1)).issue.labels.includes("later"));
    expect(await app.decisions(true)).toMatchObject([{ id, status: "open" }]);
  });

  it("stops its planner when its issue is deleted", async () => {
    const app = await withIssue();
    await app.sync();
    await app.onItem("approve", { plan: true });
    await app.runner.nextJob();

    app.repo.deleteIssue(1);

    await until("the failure", async () => (await app.item(1)).status === "failed");
    await until("the state", async () => (await app.item(1)).issue.state === "closed");
    expect((await app.item(1)).issue).toMatchObject({ title: "Add letters", body: "Two of them." });
    expect(await app.decisions(true)).toEqual([]);
  });

  it("notifies once, and of two answers at once takes one, records who gave it, and refuses the other", async () => {
    const app = await withIssue();
    await app.draft();
    const { id } = await app.decision("plan_approval");
    const other = await newToken(rondo, { role: "member" });

    const answers = await Promise.all([
      rondo.request("POST", `/decisions/${id}/approve`, {}),
      rondo.request("POST", `/decisions/${id}/reject`, { reason: "No" }, other),
    ]);

    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    const { data: won } = answers.find(({ status }) => status === 200).body;
    expect(await app.decisions(true)).toEqual([won]);
    expect((await rondo.request("POST", `/decisions/${id}/approve`, {})).body.error).toBe(
      `Decision ${id} has been ${won.status} by ${won.decided_by}`,
    );
    expect(await app.plans(true)).toHaveLength(won.status === "approved" ? 1 : 2);
    const told = () => receiver.webhooks().filter(({ raw }) => String(raw).includes(id));
    await until("the notification", () => told().length > 0);
    expect(told()).toHaveLength(1);
  });

  it("is not made of an answer that cannot run, and a person can have it tried again", async () => {
    const app = await withIssue({ planner: { maxTasks: 1 }, plan: { agent: "codex", model: "small" } });
    await app.sync();
    await app.onItem("approve", { plan: true });

    const { spec } = await app.answer({ tasks: [task("t1"), task("t2")] });

    expect(spec.respondent).toMatchObject({ agent: "codex", agent_config: { model: "small" } });
    const escalation = await app.decision("escalation");
    expect(escalation.detail).toContain("There are 2 tasks, and the most allowed is 1");
    await app.reject(escalation, "Keep it to one");
    expect((await app.answer({ tasks: [task("t1")] })).spec.task.prompt).toContain("- Keep it to one");
    await app.decision("plan_approval");
  });

  it("is written for as many items at once as plan.parallelism allows, which no triage offers meanwhile", async () => {
    const app = await withIssue();
    app.repo.openIssue({ title: "Add digits" });
    await app.sync();
    await app.onItem("approve", { plan: true });
    await app.runner.nextJob();

    const { session_id } = await app.post(`/items/2/approve?project_id=${app.name}`, { plan: true });

    await rondo.waitFor(session_id, ({ detail }) => detail.endsWith("runs its plan.parallelism of 1"));
    expect(await app.runner.poll()).toBeUndefined();
    await app.run();
    const { note, state } = await until("the intake's end", async () =>
      [await app.orchestrator()].find((view) => view.state !== "intake"),
    );
    expect([state, note]).toEqual(["idle", "No work item is waiting."]);
  });
});

describe.concurrent("a plan that runs", () => {
  it("escalates after its retries, goes on without a skipped task, and waits at its gate", async () => {
    const app = await withIssue({ validation: { maxRetries: 0, enableGates: true } });
    const { id } = await app.executing(undefined, { agent: "codex" });

    expect((await app.work()).spec).toMatchObject({ agent: "codex", commit_message: "Write t1" });
    await app.answer(verdict(false, "No such file"));
    expect(states(await app.planIs(id, "escalated"))).toEqual(["escalated", "pending"]);
    expect(await app.post(`/plans/${id}/retry`)).toMatchObject({ status: "executing" });
    expect((await app.work()).prompt).toContain("Not met: t1.txt exists\nNo such file");
    await app.answer(verdict(false));
    await app.planIs(id, "escalated");

    expect(states(await app.post(`/plans/${id}/skip-task`, { task_id: "t1" }))).toEqual([
      "skipped",
      "running",
    ]);
    await app.work();
    await app.answer(verdict(true));
    await app.reject(await app.decision("gate"), "Sort them");
    expect((await app.work()).prompt).toContain("Sort them");
    await app.answer(verdict(true));
    await app.planIs(id, "awaiting_gate");
    expect(app.repo.pulls()).toEqual([]);

    expect(await app.post(`/plans/${id}/gate-approve`)).toMatchObject({ status: "completed" });
    const [pull] = await until("the pull request", () => app.repo.pulls().length > 0 && app.repo.pulls());
    expect(pull.body).toContain("- [ ] Write t1 (skipped)\n- [x] Write t2\n- [x] Sort them");
    expect((await app.decisions(true)).filter(({ decided_by }) => !decided_by)).toEqual([]);
  });

  it("does not take a validator's failure for a verdict, and asks it again without a new turn", async () => {
    const app = await withIssue();
    const { id } = await app.executing([task("t1")]);
    await app.work();

    await app.answer({ criteria: [] });

    expect(states(await app.planIs(id, "failed"))).toEqual(["failed"]);
    await app.approve(await app.decision("escalation"));
    expect((await app.answer(verdict(true))).spec.task.type).toBe("validate");
    await app.planIs(id, "completed");
  });

  it("goes on in a new session after a kill, on the same branch and after its finished tasks", async () => {
    const app = await withIssue();
    const { id, session_id } = await app.executing(undefined, { validate: false });
    const { spec } = await app.work();
    await rondo.data("DELETE", `/sessions/${session_id}`);
    await (await app.runner.nextJob()).finish({ kind: "cleaned", kept: null });
    expect(await app.item(1)).toMatchObject({ status: "failed", error: "Killed by a person" });

    await app.post(`/plans/${id}/retry`);

    const turn = await app.work();
    expect(turn.spec.workspace.branch).toBe(spec.workspace.branch);
    expect(turn.prompt).toMatch(/t1 \(completed\)[\s\S]*Do task t2 now/);
    expect(states(await app.planIs(id, "completed"))).toEqual(["completed", "completed"]);
  });
});

describe.concurrent("on GitHub", () => {
  const saidBy = (repo, words) =>
    until(words, () => repo.comments(1).find(({ body }) => body.includes(words)));

  it("a label gets a plan, which only people with write access can reject or approve", async () => {
    const app = await withIssue({ scm: { label: "rondo" }, planner: { onLabel: true } });
    app.repo.label(1, "rondo");
    await app.answer({ tasks: [task("t1")] });
    expect((await saidBy(app.repo, "is waiting")).body).toContain("## Task t1: Write t1");

    app.repo.comment(1, "/rondo approve", { as: "stranger" });
    app.repo.comment(1, "/rondo reject Use capitals");
    expect((await app.answer({ tasks: [task("T1")] })).spec.task.prompt).toContain("- Use capitals");
    await saidBy(app.repo, "## Task T1");
    app.repo.comment(1, "/rondo approve", { as: "reviewer" });

    expect((await app.runner.nextTurn()).prompt).toContain("Do task T1 now");
    expect((await app.decisions(true)).map(({ status, decided_by }) => [status, decided_by])).toEqual([
      ["approved", "reviewer"],
      ["rejected", "maintainer"],
    ]);
    app.repo.comment(1, "/rondo approve");
    await saidBy(app.repo, "Rondo did not do that. No decision is open here.");
  });

  it("a planner is the issue's only session, is stopped without a question, and is retried", async () => {
    const app = await withIssue({ scm: { label: "rondo" }, planner: { onLabel: true } });
    app.repo.label(1, "rondo");
    const job = await app.runner.nextJob();
    const { plan_id, session_id } = await app.item(1);
    await expect(rondo.spawn(app.name, { issue_id: "1" })).rejects.toThrow(
      `Session ${session_id} is already working`,
    );
    app.repo.comment(1, "/rondo Use capitals");
    await saidBy(app.repo, "Rondo did not do that. A plan is being made.");

    app.repo.comment(1, "/rondo stop");

    expect((await app.planIs(plan_id, "failed")).metadata.error_message).toBe("Stopped by maintainer");
    await rondo.waitFor(session_id, ({ status }) => status === "Killed");
    expect(await app.decisions(true)).toEqual([]);
    await job.fail();
    app.repo.comment(1, "/rondo retry");
    expect((await app.answer({ tasks: [task("t1")] })).spec.task.type).toBe("plan");
    await app.decision("plan_approval");
  });

  it("a labelled issue goes to a merged pull request with no answer from anybody in Rondo", async () => {
    const app = await withIssue({
      ...{ scm: { label: "rondo" }, planner: { onLabel: true }, validation: { enableGates: true } },
      auto_approve: ["plan_approval", "gate"],
      reactions: { "approved-and-green": { action: "auto_merge" } },
    });
    app.repo.label(1, "rondo");
    await app.answer({ tasks: [task("t1")] });
    await app.work();
    await app.answer(verdict(true));
    app.accept(await until("the pull request", () => app.repo.pulls()[0]));

    await until("the merge", async () => (await app.item(1)).status === "completed");
    const decisions = await app.decisions(true);
    expect(decisions.map(({ decided_by }) => decided_by)).toEqual(["auto_approve", "auto_approve"]);
    expect(
      receiver.webhooks().filter(({ raw }) => decisions.some(({ id }) => String(raw).includes(id))),
    ).toEqual([]);
  });
});

it("never takes the number of an issue that is not imported for the beginning of an id", async () => {
  const name = "numbers";
  await rondo.addProject({ name, repo: "/numbers.git" });
  const app = backlogOf(rondo, name);
  const folders = Array.from({ length: 20 }, (_, index) =>
    issueFolder({ id: `${900000 + index}`, number: 900000 + index }),
  );
  await rondo.data("POST", `/projects/${name}/gh-worker`, { folders });
  const { id } = (await app.items()).find((item) => /^wi-\d{3}/.test(item.id));

  await expect(app.item(id.slice(3, 6))).rejects.toThrow(`No work item is for issue ${id.slice(3, 6)}.`);
  expect(await app.item(id.slice(3))).toMatchObject({ id });
});

it("starts a session on a work item that is approved without a plan, and only one", async () => {
  const app = await withIssue();
  await app.sync();

  const { stdout } = await rondo.cli(["intake", "approve", "#1", "--project", app.name, "--agent", "claude"]);

  const { session_id, status } = await app.item(1);
  expect([status, stdout]).toEqual(["dispatching", expect.stringContaining(session_id)]);
  expect((await app.runner.nextTurn(session_id)).prompt).toContain("Two of them.");
  await expect(app.onItem("approve", {})).rejects.toThrow(
    `409 {"error":"Session ${session_id} is already working`,
  );
  await expect(app.onItem("skip")).rejects.toThrow("End it first");
  await expect(app.onItem("approve", { agent: "nope" })).rejects.toThrow(/400.*agent/);
});

import { describe, expect, it } from "vitest";
import { jsonOf } from "../../cli/scratch.js";
import { BROKEN } from "../../pulls/world.js";
import { startGitLab } from "../../support/gitlab/index.js";
import { until as untilTrue } from "../../support/wait.js";
import { doctorOn, initWith, reviewTwice } from "../commands.js";
import { gitlabWorld } from "./world.js";

const world = gitlabWorld();
const FAILED = { name: "unit", status: "failed", log: BROKEN.log };

function accept(project) {
  project.setJob(1);
  project.approve(1);
}

describe.concurrent("pipelines", () => {
  it("pass with a failure that is allowed and a manual job that is optional", async () => {
    const { project, until } = await world.withRequest();
    project.setJob(1, { ...FAILED, allowFailure: true });
    project.setJob(1, { name: "deploy", status: "manual", allowFailure: true });
    accept(project);

    expect((await until("Merged")).metrics).toMatchObject({ turns: 1, ci_failures: 0 });
  });

  it("wait for a person at a manual job that blocks", async () => {
    const { project, id, until } = await world.withRequest();
    project.setJob(1, { name: "sign off", status: "manual", allowFailure: false });
    accept(project);
    await world.toldOf({ id }, /sign off is a manual job, and waits/);

    project.setJob(1, { name: "sign off" });
    expect((await until("Merged")).metrics.turns).toBe(1);
  });

  it("fail with a child's job, even where the trigger does not wait for it", async () => {
    const { project, id, runner } = await world.withRequest();
    project.startPipeline(1).trigger({ name: "backend" }).setJob(FAILED);

    const { prompt } = await runner.nextTurn(id);
    expect(prompt).toMatch(/backend \/ unit[\s\S]*expected 2, got 1/);
    expect(prompt).not.toMatch(/section_(start|end)|\d\dZ 0\d[OE]/);
  });

  it("count for merged results only while the head is a parent", async () => {
    const { project, id, runner, push, until } = await world.withRequest({ tier: "premium" });
    project.startPipeline(1, { kind: "merged_result" }).setJob(FAILED);
    await push(await runner.nextTurn(id));
    await until(/^No check has reported/);

    project.startPipeline(1, { kind: "merged_result" }).setJob({ name: "unit" });
    project.approve(1);
    expect((await until("Merged")).metrics.turns).toBe(2);
  });

  it("run a flaky job again, and send an invalid file to the agent", async () => {
    const { project, id, runner, requests } = await world.withRequest();
    project.setJob(1, { ...FAILED, log: "npm error read ECONNRESET" });
    await untilTrue("the retry", () => requests("POST", "/retry").length === 1);

    project.startPipeline(1, {
      status: "failed",
      yamlErrors: "jobs:unit config contains unknown keys: scrip",
    });
    expect((await runner.nextTurn(id)).prompt).toContain("unknown keys: scrip");
  });

  it("do not wake the agent when the minutes are used up, and include other systems' statuses", async () => {
    const { project, id, branch, until } = await world.withRequest();
    project.setStatus(branch, { name: "jenkins", status: "running" });
    await until(/^Waiting for jenkins$/);

    project.setJob(1, { name: "unit", status: "failed", reason: "ci_quota_exceeded" });
    await world.toldOf({ id }, /unit failed for billing/);
  });
});

describe.concurrent("merging", () => {
  it("does not count an approval that has outlasted a push, as on the free tier", async () => {
    const { project, branch, until } = await world.withRequest();
    project.approve(1);
    await until("Approved");
    const head = project.push({ branch, files: { "b.js": "unreviewed\n" } });
    project.setJob(1);
    await until(/^Green, and waiting for approval$/);

    project.unapprove(1);
    project.approve(1);
    await until("Merged");
    expect(project.mergeRequest(1).sha).toBe(head);
  });

  it.for([
    ["a Developer may not merge", { mergedBy: "maintainer" }, () => {}, /token may not merge into main/],
    ["the status is a new one", {}, (project) => project.obstruct(1, "title_regex"), /not met: title_regex/],
  ])("says why GitLab refuses when %s", async ([, options, arrange, reason]) => {
    const { project, id } = await world.withRequest(options);
    arrange(project);
    accept(project);

    expect((await world.toldOf({ id }, /GitLab did not merge/)).message).toMatch(reason);
    expect(project.mergeRequest(1).state).toBe("opened");
  });

  it("waits for as many approvals as a rule requires", async () => {
    const { project, requests, until } = await world.withRequest({ tier: "premium" });
    project.requireApprovals(2);
    accept(project);
    await until(/^Green, and waiting for approval. A rule of main requires 1 more$/);
    expect(requests("PUT", "/merge")).toEqual([]);

    project.approve(1, "second-reviewer");
    await until("Merged");
  });

  it("sees a conflict behind a draft", async () => {
    const { project, id, runner, until } = await world.withRequest({ scm: { draft: true } });
    expect(await until("PrDraft")).toMatchObject({ pr_number: 1 });
    project.push({ branch: "main", files: { "a.js": "one\nanother\nthree\n" } });

    expect((await runner.nextTurn(id)).prompt).toMatch(/conflict/i);
  });

  it.for([
    ["success", "Merged"],
    ["failed", /It left the merge queue/],
  ])("boards a merge train once, and follows it to %s", async ([status, end]) => {
    const settings = { merge_pipelines_enabled: true, merge_trains_enabled: true };
    const { project, requests, until } = await world.withRequest({ tier: "premium", settings });
    accept(project);
    await until(/^In the merge queue$/);

    project.advanceTrain({ status });
    await until(end);
    expect(requests("POST", "/merge_trains/merge_requests/1")).toMatchObject([
      { body: { sha: project.mergeRequest(1).sha } },
    ]);
    expect(requests("PUT", "/merge")).toEqual([]);
  });

  it("goes on through a rate limit and a move to another group, by polling", async () => {
    const { name, project, until } = await world.withRequest({
      webhooks: false,
      scm: { poll_interval: 0.5 },
    });
    const limit = world.github.rateLimit({ path: new RegExp(`%2F${name}/merge_requests/1$`) });
    await untilTrue("the rate limit", () => limit.hits === 1);
    project.move(`elsewhere/${name}`);
    accept(project);

    await until("Merged");
  });
});

describe.concurrent("people", () => {
  it("are heard in any thread if they are Developers, and never in an internal note", async () => {
    const { project, id, runner } = await world.withRequest();
    const request = project.onMergeRequest(1);
    request.comment("From a reporter", { as: "reporter", startsThread: true });
    request.comment("For our eyes", { startsThread: true, isInternal: true });
    for (let index = 0; index < 100; index++) request.comment(`Chat ${index}`, { as: "stranger" });
    request.comment("Split this up", { startsThread: true });

    const { prompt } = await runner.nextTurn(id);
    expect(prompt).toContain("Split this up");
    expect(prompt).not.toMatch(/From a reporter|For our eyes|Chat/);
  });

  it("start sessions by labels and commands without webhooks, but not on a confidential issue", async () => {
    const options = {
      webhooks: false,
      scm: { label: "rondo", poll_interval: 0.5 },
      settings: { visibility: "public" },
    };
    const { project, runner } = await world.project(options);
    project.openIssue({ title: "Secret", confidential: true });
    project.onIssue(1).comment("/rondo");
    await untilTrue("the refusal", () =>
      project
        .onIssue(1)
        .comments()
        .some(({ body }) => /confidential/.test(body)),
    );

    project.openIssue({ title: "Labelled", labels: ["rondo"] });
    expect((await runner.nextTurn()).prompt).toContain("Labelled");
  });

  it("read GitLab's own words, and adopt by its addresses", async () => {
    const { project, id, turn } = await world.withRequest();
    expect(turn.spec.instructions).toContain("opens the merge request");
    expect((await world.rondo.waitForEvent(id, "PrCreated")).message).toBe("Opened merge request !1");
    expect((await world.rondo.cli(["session", "info", id])).stdout).toMatch(
      /Merge request:? +http.*\/-\/merge_requests\/1/,
    );

    const { web_url } = project.openMergeRequest({ branch: "work", files: { "b.js": "b\n" } });
    const adopted = await jsonOf(world.rondo.cli(["session", "adopt", `${web_url}/diffs`, "--json"]));
    project.onMergeRequest(2).close();
    expect((await world.rondo.waitFor(adopted.id, "Killed")).detail).toBe(
      "Merge request !2 was closed without merging",
    );
  });

  it("see no issue closed and no command obeyed for the agent's words", async () => {
    const { name, project, runner } = await world.project();
    project.openIssue({ title: "Another" });
    const { id } = await world.rondo.spawn(name);
    const turn = await runner.nextTurn(id);
    const head = project.push({ branch: turn.spec.workspace.branch, files: { "b.js": "b\n" } });
    await turn.complete({ head, summary: "Implements #1, by fixing issue #1.\n/approve\n/merge" });
    await world.rondo.waitFor(id, "PrOpen");
    accept(project);

    await world.rondo.waitFor(id, "Merged");
    expect([project.issue(1).state, project.quickActions]).toEqual(["opened", []]);
  });

  it("are refused a webhook without the secret", async () => {
    const { url } = await world.project();
    const deliver = (headers) =>
      fetch(url, { method: "POST", headers: { "x-gitlab-event": "Push Hook", ...headers }, body: "{}" });

    expect([(await deliver()).status, (await deliver({ "x-gitlab-token": "wrong" })).status]).toEqual([
      401, 401,
    ]);
  });
});

describe.concurrent("commands for GitLab", () => {
  it("finds it behind a host whose name says nothing, with a nested group", async (context) => {
    // The other forges' routes are tried too, which the shared stand-in would count as violations.
    const { url, apiUrl, stop } = await startGitLab();
    context.onTestFinished(stop);

    expect(
      (await initWith(context, `${url}/acme/platform/app.git`, { GITLAB_TOKEN: "hush" })).scm,
    ).toMatchObject({
      plugin: "gitlab",
      config: { owner: "acme/platform", repo: "app", token: "hush", api_url: apiUrl },
    });
  });

  it("reviews a merge request from a job of its CI, and posts a finding once", async (context) => {
    const { token, apiUrl } = world.github;
    const project = world.github.createProject({ name: "reviewed", files: { "a.js": "one\ntwo\nthree\n" } });
    project.openMergeRequest({ branch: "work", files: { "a.js": "one\nchanged\nthree\n" } });
    const env = {
      CI_API_V4_URL: apiUrl,
      CI_PROJECT_PATH: project.path,
      CI_MERGE_REQUEST_IID: "1",
      GITLAB_TOKEN: token,
    };

    const [first, second] = await reviewTwice(context, { cloneUrl: project.cloneUrl, token }, env);

    expect(first).toContain("Merge request !1: 1 posted inline");
    expect(second).toContain("1 there already");
    const placed = project
      .onMergeRequest(1)
      .discussions()
      .flatMap(({ notes }) => notes[0].position ?? []);
    expect(placed).toMatchObject([{ new_path: "a.js", new_line: 2 }]);
  });

  it("says what a token lacks", async (context) => {
    const gitlab = world.github;
    const [open, strict] = ["developer", "maintainer"].map((mergedBy) =>
      gitlab.createProject({ name: mergedBy, mergedBy }),
    );
    const as = (username, user) =>
      world.scmOf(open, { token: gitlab.addUser({ username, role: "developer", ...user }).token });

    expect(
      await doctorOn(context, {
        good: world.scmOf(open),
        strict: world.scmOf(strict),
        narrow: as("narrow", { scopes: ["read_api"] }),
        old: as("old", { expiresAt: new Date(Date.now() + 3 * 86_400_000).toISOString().slice(0, 10) }),
        reporter: as("another-reporter", { role: "reporter" }),
      }),
    ).toEqual({
      good: "ok: The token reaches acme/platform/developer",
      strict: expect.stringMatching(/^warn: .*Developers may not merge into main/),
      narrow: "fail: The token lacks the api scope. It has only read_api",
      old: expect.stringMatching(/^warn: .*It expires on \d{4}-/),
      reporter: expect.stringMatching(/^fail: .*cannot push/),
    });
  });
});

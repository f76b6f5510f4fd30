import { createHmac } from "node:crypto";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { jsonOf } from "../cli/scratch.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startLinear } from "../support/linear/index.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { backlogOf } from "./backlog.js";

let github;
let linear;
let rondo;

beforeAll(async () => {
  [github, linear, rondo] = await Promise.all([startGitHub(), startLinear(), startRondo({ runner: false })]);
});

afterAll(async () => {
  await Promise.all([rondo.stop(), github.stop(), linear.stop()]);
  expect([...github.violations, ...linear.violations]).toEqual([]);
});

async function project(settings) {
  const app = await githubProject(rondo, github, settings);
  const lists = () => app.requests().filter(({ path }) => path.endsWith("/issues"));
  return { ...app, ...backlogOf(rondo, app.name), lists };
}

const titles = (items) => items.map(({ issue }) => issue.title);
const longAgo = (seconds) => new Date(Date.UTC(2020, 0, 1, 0, 0, seconds)).toISOString().replace(".000", "");

describe.concurrent("intake from GitHub", () => {
  it("takes the issues that pass the filters, with all their fields, once, and no pull request", async () => {
    const filter = { labels: ["bug", "feature"], excludeLabels: ["wontfix"], assignee: "Maintainer" };
    const app = await project({ intake: { github: filter }, webhooks: false });
    const open = (title, labels, assignees = ["maintainer"]) =>
      app.repo.openIssue({ title, body: "Crème", labels, assignees });
    const wanted = open("A bug", ["Bug"]);
    open("A feature", ["feature"]);
    open("Not to be fixed", ["bug", "wontfix"]);
    open("Unlabelled", []);
    open("Another's", ["bug"], ["reviewer"]);
    app.repo.close(open("Closed", ["bug"]).number);
    app.repo.label(app.repo.openPullRequest({ head: "work", title: "A pull request" }).number, "bug");

    const cli = (...args) => rondo.cli(["intake", ...args, "--project", app.name]);
    expect((await cli("github")).stdout).toBe("Imported 2, skipped 0, failed 0\n");
    expect(await app.sync()).toMatchObject({ imported: 0, skipped: 2, failed: 0 });

    const [{ id }] = await app.items();
    expect((await jsonOf(cli("show", id.slice(0, 12), "--json"))).issue).toEqual({
      ...{
        tracker: "github",
        id: "1",
        number: 1,
        repository: app.repo.fullName,
        title: "A bug",
        body: "Crème",
      },
      ...{ state: "open", author: "maintainer", labels: ["Bug"], assignees: ["maintainer"], milestone: null },
      ...{ url: wanted.html_url, created_at: wanted.created_at, updated_at: wanted.updated_at },
    });
    await expect(app.item("wi-")).rejects.toThrow(
      new RegExp(`409.*More than one work item begins with wi-: .*${id}`),
    );
    await expect(app.sync({ tracker: "linear" })).rejects.toThrow("is github, and not linear");

    await rondo.data("POST", `/items/${id}/skip`);
    await rondo.addProject({
      ...app.settings,
      intake: { github: { state: "all", excludeLabels: ["wontfix"] } },
    });
    expect(await app.sync()).toMatchObject({ imported: 3, skipped: 2 });
    expect(titles(await app.items())).toEqual(["A feature", "Unlabelled", "Another's", "Closed"]);
  });

  it("follows new, changed and closed issues by webhook", async () => {
    const app = await project();
    app.repo.openIssue({ title: "First" });
    await app.sync();

    app.repo.openIssue({ title: "Second" });
    app.repo.edit(2, { title: "Second, renamed" });
    app.repo.close(1);

    await until("all three changes", async () => titles(await app.items()).join() === "Second, renamed");
    expect(await app.item(1)).toMatchObject({
      status: "pending",
      eligible: false,
      issue: { state: "closed" },
    });
    expect(app.lists()).toHaveLength(1);
  });

  it("reads only what has changed, every sync.frequency", async () => {
    const app = await project({ webhooks: false });
    app.repo.openIssue({ title: "Old", updatedAt: longAgo(0) });
    await rondo.addProject({ ...app.settings, sync: { frequency: "1s" } });
    await until(
      "the first sync",
      async () => (await rondo.data("GET", `/projects/${app.name}/intake`)).synced_at,
    );

    app.repo.openIssue({ title: "New" });

    await until("a later sync", async () => (await app.items()).length === 2);
    await rondo.addProject({ ...app.settings, sync: { frequency: "1d" } });
    expect(await app.sync()).toMatchObject({ read: 1 });
  });

  it("imports 5,000 issues a page at a time, resumes after a failure, and misses none that move meanwhile", async () => {
    const app = await project({ webhooks: false });
    for (let number = 1; number <= 5000; number++) {
      // The first 250 share one second, as after a bulk edit.
      app.repo.openIssue({ title: `Issue ${number}`, updatedAt: longAgo(Math.max(number, 250) * 2) });
    }
    const isTwentieth = ({ path }) =>
      path.endsWith(`/${app.repo.fullName}/issues`) && app.lists().length === 20;
    github.fail({ when: isTwentieth, status: 422 });

    const stopped = await app.sync();
    expect(stopped).toMatchObject({ error: expect.stringContaining("422"), synced_at: null });
    app.repo.edit(300, { title: "Moved to the end" });

    expect(await app.sync()).toMatchObject({ imported: 5000, skipped: 0, failed: 0, error: null });
    expect(app.lists().length).toBeLessThan(56);
    expect(await app.item(300)).toMatchObject({ issue: { title: "Moved to the end" } });
  });

  it("counts and names an issue that cannot be read, and imports the rest", async () => {
    const app = await project({ webhooks: false });
    const good = app.repo.openIssue({ title: "Good" });
    const body = [{ ...good, number: 2, title: null }, good];
    github.fail({ path: `/${app.repo.fullName}/issues`, status: 200, body });

    expect(await app.sync()).toMatchObject({
      imported: 1,
      failed: 1,
      failures: [expect.stringMatching(/^#2: title/)],
    });
  });
});

it("imports a Linear team's issues in pages, and follows its signed webhooks", async () => {
  for (let number = 1; number <= 55; number++)
    linear.createIssue({ title: `Issue ${number}`, labels: ["bug"] });
  linear.createIssue({ title: "Unlabelled" });
  linear.createIssue({ title: "Done", labels: ["bug"], state: "Done" });
  linear.createIssue({ title: "Another team's", labels: ["bug"], team: "OPS" });
  const config = { api_key: linear.apiKey, api_url: linear.apiUrl, team: "ENG", webhook_secret: "secret" };
  const tracker_config = { plugin: "linear", config };
  await rondo.addProject({
    name: "lin",
    repo: "/srv/lin.git",
    tracker_config,
    intake: { linear: { labels: ["bug"] } },
  });
  const backlog = backlogOf(rondo, "lin");

  const intake = await backlog.sync({ tracker: "linear" });

  expect(intake).toMatchObject({ imported: 55, skipped: 0, failed: 0 });
  linear.label("ENG-56", "bug");
  const body = JSON.stringify({ type: "Issue", action: "update", data: { identifier: "ENG-56" } });
  const deliver = (secret) =>
    rondo.request("POST", new URL(intake.webhook_url).pathname.replace("/api/v1", ""), body, {
      token: null,
      headers: { "linear-signature": createHmac("sha256", secret).update(body).digest("hex") },
    });
  expect(await deliver("wrong")).toMatchObject({ status: 401 });
  expect(await deliver("secret")).toMatchObject({ status: 200 });
  await until("the labelled issue", async () => (await backlog.items()).length === 56);
  expect(await backlog.item("eng-56")).toMatchObject({
    issue: { tracker: "linear", author: "member", number: 56 },
  });
});

it("takes a Linear issue for closed when it is a duplicate, deleted or archived", async () => {
  const issues = Array.from({ length: 4 }, () => linear.createIssue({ title: "Count", team: "END" }));
  linear.createIssue({ title: "Twice", team: "END", state: "Duplicate" });
  const config = { api_key: linear.apiKey, api_url: linear.apiUrl, team: "END" };
  await rondo.addProject({ name: "end", repo: "/srv/end.git", tracker_config: { plugin: "linear", config } });
  const backlog = backlogOf(rondo, "end");
  expect(await backlog.sync()).toMatchObject({ imported: 4 });

  linear.setState("END-1", "Duplicate");
  linear.archive("END-2", { trash: true });
  linear.archive("END-3");
  await backlog.sync();

  const items = await Promise.all(issues.map(({ identifier }) => backlog.item(identifier)));
  expect(items.map(({ issue }) => issue.state)).toEqual(["closed", "closed", "closed", "open"]);
});

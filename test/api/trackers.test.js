import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject, scmConfig } from "../support/github-project.js";
import { startLinear } from "../support/linear/index.js";
import { plainProject } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;
let github;
let linear;

beforeAll(async () => {
  [rondo, github, linear] = await Promise.all([startRondo({ runner: false }), startGitHub(), startLinear()]);
});

afterAll(async () => {
  await Promise.all([rondo.stop(), github.stop(), linear.stop()]);
  expect([...github.violations, ...linear.violations]).toEqual([]);
});

const spawn = (project_id, issue_id) => rondo.request("POST", "/sessions", { project_id, issue_id });
const ours = (repo, number) => repo.comments(number).filter(({ user }) => user.login === github.login);
const shows = (repo, number, text) =>
  until(`${text} in the status comment`, () => ours(repo, number).find(({ body }) => body.includes(text)));

/** A project that has only its issues on GitHub. */
async function trackedProject(access) {
  const repo = github.createRepository({ owner: "tracked" });
  const { settle_time: _, ...config } = scmConfig(github, repo, access).config;
  return { repo, tracker_config: { plugin: "github", config } };
}

describe.concurrent("GitHub Issues", () => {
  it("gives the agent the issue and only its writers' comments, on a branch named from the title", async () => {
    const { repo, tracker_config } = await trackedProject();
    const project = await plainProject(rondo, { tracker_config });
    const { number } = repo.openIssue({ title: "Größe: fix `a`!", body: "It is ``` wrong", as: "stranger" });
    for (const as of ["stranger", "reader", "helper[bot]", "reviewer"])
      repo.comment(number, `From ${as}`, { as });

    const { id, branch, issue_id } = await project.spawn({ issue_id: `#${number}`, prompt: "Be brief" });
    expect({ branch, issue_id }).toEqual({
      branch: expect.stringMatching(/^rondo\/1-gro-?e-fix-a-/),
      issue_id: "1",
    });
    const { prompt } = await (await project.join()).nextTurn(id);
    expect(prompt).toMatch(/````text\nGröße: fix `a`!\n\nIt is ``` wrong\n````[\s\S]*Be brief$/);
    expect(prompt.match(/From \S+/g)).toEqual(["From reviewer"]);
    expect((await spawn(project.name, number)).body).toEqual({
      error: expect.stringContaining(id),
      code: 409,
    });
  });

  it("refuses an issue that is missing or is a pull request", async () => {
    const { repo, tracker_config } = await trackedProject();
    const { name } = await plainProject(rondo, { tracker_config });
    const pull = repo.openPullRequest({ head: "change", title: "A change" });
    for (const id of [99, "ENG-1", pull.number]) {
      expect((await spawn(name, id)).body).toEqual({
        error: expect.stringContaining(`${id} not found`),
        code: 404,
      });
    }
  });

  it("edits one status comment in place, links the pull request, and closes an issue elsewhere", async () => {
    const { repo: issues, tracker_config } = await trackedProject();
    const { repo, name, openPull } = await githubProject(rondo, github, { tracker_config });
    const issue = issues.openIssue({ title: "Count" });
    const forged = issues.comment(issue.number, "<!-- rondo:status -->\nMine", { as: "stranger" });
    const path = `${issues.fullName}/issues/${issue.number}/comments`;
    github.fail({ method: "POST", path, afterApplying: true });
    const killed = await rondo.spawn(name, { issue_id: issue.number });
    await rondo.data("DELETE", `/sessions/${killed.id}`);
    await shows(issues, issue.number, "Killed");

    const { number } = await openPull({ spawn: { issue_id: issue.number } });
    const lists = () =>
      github.requests.filter((each) => each.method === "GET" && each.path.endsWith(path)).length;
    const listsBefore = lists();
    expect(repo.pull(number).body).toContain(`Closes ${issues.fullName}#${issue.number}`);
    await shows(issues, issue.number, repo.pull(number).html_url);
    repo.merge(number);
    await shows(issues, issue.number, "Merged");

    await until("the issue to close", () => issues.issue(issue.number).state === "closed");
    expect(ours(issues, issue.number)).toHaveLength(1);
    expect(issues.comments(issue.number)[0].body).toBe(forged.body);
    expect(lists()).toBe(listsBefore);
  });

  it("writes the status comment again when somebody has deleted it", async () => {
    const { repo, tracker_config } = await trackedProject();
    const { number } = repo.openIssue({ title: "Count" });
    const { id } = await (await plainProject(rondo, { tracker_config })).spawn({ issue_id: number });
    const { url } = await shows(repo, number, "Spawning");
    await fetch(url, {
      method: "DELETE",
      headers: { authorization: `Bearer ${github.tokenOf("maintainer")}` },
    });
    expect(repo.comments(number)).toEqual([]);

    await rondo.data("DELETE", `/sessions/${id}`);
    await shows(repo, number, "Killed");
    expect(repo.comments(number)).toHaveLength(1);
  });

  it("pauses only the calls of a token whose quota is spent, until the reset", async () => {
    github.addUser({ login: "thrifty", permission: "write" });
    const { repo, tracker_config } = await trackedProject({ token: github.tokenOf("thrifty") });
    const project = await plainProject(rondo, { tracker_config });
    const runner = await project.join();
    const { number } = repo.openIssue({ title: "Count" });
    const { id } = await project.spawn({ issue_id: number });
    const turn = await runner.nextTurn(id);
    await until("the comment", () => repo.comments(number)[0]?.body.includes("Working"));

    github.setQuota({ as: "thrifty", resetInSeconds: 3 });
    await turn.complete();
    await rondo.waitFor(id, "Done");
    await until("the comment", () => repo.comments(number)[0].body.includes("Done"));
    const refused = github.requests.filter(({ user, status }) => user === "thrifty" && status === 403);
    expect(refused.length).toBeLessThanOrEqual(2);
    expect((await rondo.events(id)).filter(({ data }) => data.effect)).toEqual([]);
  });
});

describe.concurrent("Linear", () => {
  const tracker = (config) => ({
    tracker_config: {
      plugin: "linear",
      config: { api_key: linear.apiKey, api_url: linear.apiUrl, ...config },
    },
  });
  const reaches = (issue, state) => until(`the state ${state}`, () => linear.issue(issue.id).state === state);
  const about = (issue) => (request) => request.raw.includes(issue.identifier);

  it("gives the agent every member's comment in order, and nobody else's", async () => {
    const issue = linear.createIssue({ team: "OPS", title: "Rotate the keys", description: "All of them" });
    const others = [
      { external: "mail" },
      { bot: "chat" },
      { as: "guest", guest: true },
      { as: "app", app: true },
    ];
    for (const author of others) linear.comment(issue.id, "Note outsider", author);
    const notes = Array.from({ length: 120 }, (_, n) => `Note ${n}`);
    for (const note of notes) linear.comment(issue.id, note);

    const project = await plainProject(rondo, tracker({ team: "OPS" }));
    const { id, ...session } = await project.spawn({ issue_id: 1 });
    expect(session).toMatchObject({
      issue_id: "OPS-1",
      branch: expect.stringMatching(/^rondo\/ops-1-rotate-the-keys-/),
    });
    const { prompt } = await (await project.join()).nextTurn(id);
    expect(prompt).toContain("All of them");
    expect(prompt.match(/Note \w+/g)).toEqual(notes);
    expect((await spawn(project.name, "OPS-9")).status).toBe(404);
  });

  it("moves the issue through its states, and attaches the pull request once", async () => {
    const issue = linear.createIssue({ title: "Count" });
    const { repo, name, runner, push } = await githubProject(rondo, github, tracker());
    const { id } = await rondo.spawn(name, { issue_id: issue.identifier.toLowerCase() });
    await reaches(issue, "In Progress");
    await push(await runner.nextTurn(id));
    await reaches(issue, "In Review");
    const [pull] = repo.pulls();
    expect(pull.body).toContain(`Closes ${issue.identifier}`);

    repo.merge(pull.number);
    await reaches(issue, "Done");
    expect(linear.issue(issue.id).attachments).toEqual([{ url: pull.html_url, title: "Pull request #1" }]);
  });

  it("leaves an issue closed that a person has marked as a duplicate meanwhile", async () => {
    const issue = linear.createIssue({ title: "Count" });
    const { repo, name, runner, push } = await githubProject(rondo, github, tracker());
    const { id } = await rondo.spawn(name, { issue_id: issue.identifier });
    await reaches(issue, "In Progress");
    linear.setState(issue.id, "Duplicate");
    await push(await runner.nextTurn(id));
    const { pr_number } = await rondo.waitFor(id, (session) => session.pr_number);
    repo.merge(pr_number);

    // An issue's updates go one after another, so the link for the merge comes after any move for the review.
    const links = () =>
      linear.requests.filter(({ raw }) => raw.includes("attachmentCreate") && raw.includes(issue.id));
    await until("the link for the merge", () => links().length >= 2);
    expect(linear.issue(issue.id).state).toBe("Duplicate");
  });

  it("uses the configured states, and reports one that the team lacks", async () => {
    const issue = linear.createIssue({ title: "Count" });
    const project = await plainProject(rondo, tracker({ states: { started: "backlog", review: "QA" } }));
    const { id } = await project.spawn({ issue_id: issue.identifier });
    await reaches(issue, "Backlog");

    await (await (await project.join()).nextTurn(id)).complete();
    const { message } = await rondo.waitForEvent(id, ({ data }) => data.effect === "update_tracker");
    expect(message).toContain("has no state called QA");
  });

  it("holds up no turn and no other issue while one issue's calls fail, and catches up", async () => {
    const [down, up] = ["DOWN", "UP"].map((team) => linear.createIssue({ team, title: "Count" }));
    const project = await plainProject(rondo, tracker());
    const runner = await project.join();
    const { id } = await project.spawn({ issue_id: down.identifier });
    await reaches(down, "In Progress");
    const outage = linear.fail({ when: about(down), times: 1000, status: 503 });

    await (await runner.nextTurn(id)).complete();
    await rondo.waitFor(id, "Done");
    await project.spawn({ issue_id: up.identifier });
    await reaches(up, "In Progress");
    await until("the attempts in place to run out", () => outage.hits >= 3);
    outage.clear();
    await reaches(down, "In Review");
  });

  it.for([
    ["is down", "A", {}, 503, 502, /could not be fetched.*3 attempts.*503/],
    ["times out", "B", {}, 504, 504, /could not be fetched/],
    ["refuses the key", "C", { api_key: "wrong" }, null, 502, /401.*Authentication required/],
  ])("spawns nothing when Linear %s, and says so", async ([, team, config, status, code, cause]) => {
    const issue = linear.createIssue({ team, title: "Count" });
    if (status) linear.fail({ when: about(issue), times: 3, status });
    const { name } = await plainProject(rondo, tracker(config));

    expect((await spawn(name, issue.identifier)).body).toEqual({ error: expect.stringMatching(cause), code });
    expect(await rondo.data("GET", `/sessions?all=true&project_id=${name}`)).toEqual([]);
  });
});

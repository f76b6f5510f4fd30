import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { task } from "../backlog/agent.js";
import { ASKS, backlogOf } from "../backlog/backlog.js";
import { costsOf, usage } from "../costs/usage.js";
import { createApp, visitor } from "../github-app/visitor.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { resumeRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { holderOf, newMember, newToken } from "./people.js";

const API_TOKEN = "the-api-token-of-this-test";

let github;
let rondo;
let host;
let count = 0;

beforeAll(async () => {
  github = await startGitHub();
  host = new URL(github.url).host;
  const config = { api_token: API_TOKEN };
  rondo = await startRondo({ runner: false, config, env: { RONDO_GITHUB_URL: github.url } });
  await createApp(rondo);
});

afterAll(async () => {
  await Promise.all([rondo.stop(), github.stop()]);
  expect(github.violations).toEqual([]);
});

const cliAs = ({ token }, ...args) => rondo.cli(args, { env: { RONDO_TOKEN: token } });
const viewOf = async ({ id }) => (await rondo.data("GET", "/runners")).find((each) => each.id === id);
const choose = (person, { id }, personal) => person.request("PUT", `/runners/${id}/personal`, { personal });
const waitsFor = ({ id }, words) => rondo.waitFor(id, ({ detail }) => detail.includes(words));

function newWriter() {
  const login = `writer${++count}`;
  github.addUser({ login, permission: "write" });
  return login;
}

/** A project whose only runners are those that the test adds. */
async function newProject(settings) {
  const project = await githubProject(rondo, github, { scm: { label: "rondo" }, ...settings });
  const { name, repo } = project;
  await rondo.data("DELETE", `/runners/${project.runner.id}`);

  async function addRunner(wish = {}) {
    const invitation = await rondo.data("POST", "/runners/join-tokens", { projects: [name], ...wish });
    const joining = { token: invitation.token, name: `runner${++count}` };
    const { runner_id: id, token } = await rondo.data("POST", "/runner/join", joining);
    const state = { protocol: 1, hostname: "scripted", slots: 10, agents: ["claude-code"], asks: ASKS };
    const runner = await resumeRunner(rondo, {
      id,
      name: joining.name,
      token,
      state,
      running: [],
      leases: [],
    });
    await runner.sync();
    return runner;
  }

  const sessionWhere = (wanted) =>
    until("a session", async () => (await rondo.data("GET", `/sessions?project_id=${name}`)).find(wanted));
  const sessionOn = (issue) => sessionWhere(({ issue_id }) => issue_id === String(issue));
  const newIssue = () => repo.openIssue({ title: "Count" }).number;

  /** Resolves to the session that the login's label starts. */
  function labelAs(login) {
    const issue = newIssue();
    repo.label(issue, "rondo", { as: login });
    return sessionOn(issue);
  }

  /** Resolves to Rondo's refusal, or to null once it has obeyed. */
  async function command(text, login) {
    const issue = newIssue();
    repo.comment(issue, text, { as: login });
    const [, answer] = await until("an answer", () =>
      [repo.comments(issue)].find(([own, reply]) => reply || own.reactions.eyes),
    );
    return answer?.body ?? null;
  }
  return { ...project, addRunner, sessionWhere, sessionOn, newIssue, labelAs, command };
}

const claim = async (member, login) =>
  (await member.data("POST", "/membership/forge-accounts", { login })).comment;

async function linkedMember(project) {
  const [member, login] = [await newMember(rondo, "member"), newWriter()];
  expect(await project.command(await claim(member, login), login)).toBeNull();
  return Object.assign(member, { login });
}

describe.concurrent("a personal runner", () => {
  it("takes its owner's jobs, also for a colleague's message, and a person is told of the others", async () => {
    const app = await newProject({ queue_timeout: 1 });
    const [own, colleague] = [await newMember(rondo, "member"), await newMember(rondo, "member")];
    const laptop = await app.addRunner({ owner: own.name });
    expect(await viewOf(laptop)).toMatchObject({ personal: true, owner_id: own.id, owner_name: own.name });

    const [theirs, mine] = [await colleague.spawn(app.name), await own.spawn(app.name)];
    expect(mine.requested_by).toEqual({ name: own.name, is_member: true, login: null, host: null });
    await app.push(await laptop.nextTurn(mine.id));
    const { pr_number } = await rondo.waitFor(mine.id, ({ review }) => review !== null);
    expect(app.repo.pull(pr_number).body).toContain(`Requested by \`${own.name}\`.`);
    await colleague.send(mine.id, "Spell it out");
    const turn = await laptop.nextTurn(mine.id);
    await turn.report(usage({ usd: 1 }));
    expect((await costsOf(rondo, `by=user&project_id=${app.name}`, "1.00")).rows).toMatchObject([
      { key: own.id },
    ]);

    await rondo.waitForEvent(theirs.id, ({ message }) => message.includes("another member's personal one"));
    expect(await laptop.poll(theirs.id)).toBeUndefined();
    expect((await cliAs(own, "runner", "share", laptop.name)).code).toBe(0);
    await laptop.nextTurn(theirs.id);
  });

  it("is made personal or shared by its owner alone", async () => {
    const app = await newProject();
    const [own, admin] = [await newMember(rondo, "member"), await newMember(rondo, "admin")];
    const [laptop, operators] = [
      await app.addRunner({ owner: own.id }),
      await app.addRunner({ personal: true }),
    ];

    for (const other of [admin, rondo, holderOf(rondo, laptop.token)])
      expect((await choose(other, laptop, false)).status).toBe(403);
    expect((await choose(holderOf(rondo, API_TOKEN), operators, false)).status).toBe(403);
    await laptop.sync({ personal: false, userId: admin.id });
    expect(await viewOf(laptop)).toMatchObject({ personal: true, owner_id: own.id });
    expect(await viewOf(operators)).toMatchObject({ personal: true, owner_name: "Owner" });
    expect(await own.status("POST", "/runners/join-tokens", { personal: true })).toBe(403);
    expect(await admin.status("POST", "/runners/join-tokens", { owner: "nobody" })).toBe(404);
  });

  it("finishes a colleague's turn when it becomes one, begins no other, and still cleans up", async () => {
    const app = await newProject();
    const own = await newMember(rondo, "member");
    const laptop = await app.addRunner({ owner: own.id, personal: false });
    const [begun, leased] = [await rondo.spawn(app.name), await rondo.spawn(app.name)];
    const turn = await laptop.nextTurn(begun.id);
    await until("the second lease", async () => (await laptop.sync()) && laptop.leases.length === 1);

    expect((await choose(own, laptop, true)).body.data).toMatchObject({ personal: true });

    expect((await laptop.sync()).cancel).toEqual([]);
    expect(await laptop.poll(leased.id)).toBeUndefined();
    await app.push(turn);
    await rondo.waitFor(begun.id, ({ review }) => review !== null);
    await rondo.send(begun.id, "One more thing");
    await waitsFor(begun, "another member's personal one");
    const shared = await app.addRunner();
    await shared.nextTurn(leased.id);
    const moved = await shared.nextTurn(begun.id);
    expect(moved.spec.moved).toBe(true);
    await app.push(moved);
    await rondo.data("DELETE", `/sessions/${begun.id}`);
    for (const runner of [shared, laptop]) {
      const job = await runner.nextJob(begun.id);
      expect(job.kind).toBe("cleanup");
      await job.finish({ kind: "cleaned", kept: null });
    }
  });

  it("is revoked when its owner leaves, with their linked account and the join tokens made for them", async () => {
    const app = await newProject();
    const own = await linkedMember(app);
    const laptop = await app.addRunner({ owner: own.id });
    const { token } = await rondo.data("POST", "/runners/join-tokens", { owner: own.id });
    const { id } = await own.spawn(app.name);
    const turn = await laptop.nextTurn(id);
    const shared = await app.addRunner({ owner: own.id, personal: false });

    await own.data("DELETE", "/membership");

    expect((await turn.request("POST", "/credentials")).status).toBe(401);
    expect((await rondo.request("POST", "/runner/join", { token, name: "late" })).status).toBe(401);
    expect(await viewOf(laptop)).toBeUndefined();
    expect(await viewOf(shared)).toMatchObject({ owner_name: own.name });
    await shared.nextTurn(id);
    expect((await app.labelAs(own.login)).requested_by).toMatchObject({ is_member: false });
  });

  it("starts with --personal only once the server has it as one", async () => {
    const app = await newProject();
    const own = await newMember(rondo, "member");
    const data = join(rondo.folder, "laptop");
    const invite = async (...flags) =>
      /--token (\S+)/.exec(
        (await rondo.cli(["runner", "token", "--projects", app.name, ...flags])).stdout,
      )[1];
    const start = (token) =>
      rondo.launch(["runner", "--personal", "--token", token, "--data", data], {
        env: { RONDO_TOKEN: own.token },
      });

    expect(await start(await invite()).done).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/shared runner of Owner.*only its owner.*rondo runner token --for/),
    });
    const runner = start(await invite("--for", own.name));
    await runner.waitForOutput(new RegExp(`and only those of ${own.name}`));
    expect((await rondo.cli(["runner", "list"])).stdout).toContain(`${own.name} (personal)`);
    await runner.stop();
  });
});

describe.concurrent("work that is asked for on the forge", () => {
  it("names and charges somebody who is no member, and becomes theirs when they link the account", async () => {
    const app = await newProject();
    const [own, login] = [await newMember(rondo, "member"), newWriter()];
    const laptop = await app.addRunner({ owner: own.id });
    const shared = await app.addRunner();
    const first = await app.labelAs(login);
    expect(first.requested_by).toEqual({ name: `@${login}`, is_member: false, login, host });
    const turn = await shared.nextTurn(first.id);
    await turn.report(usage({ usd: 2 }));
    await app.push(turn);
    const { pr_number } = await rondo.waitFor(first.id, ({ review }) => review !== null);
    expect(app.repo.pull(pr_number).body).toContain(`Requested by @${login}.`);
    await rondo.data("PATCH", `/runners/${shared.id}`, { draining: true });
    const second = await app.labelAs(login);
    await waitsFor(second, "rondo member link");

    const [comment] = /\/rondo link \S+/.exec((await cliAs(own, "member", "link", `@${login}`)).stdout);
    expect(await (await newProject()).command(comment, login)).toBeNull();

    await (await laptop.nextTurn(second.id)).report(usage({ usd: 1 }));
    expect((await costsOf(rondo, `by=user&project_id=${app.name}`, "3.00")).rows).toMatchObject([
      { key: expect.stringMatching(`^${host}/\\d+$`), name: `@${login}`, cost_usd: "2.00" },
      { key: own.id, name: own.name, cost_usd: "1.00" },
    ]);
    expect((await rondo.cli(["session", "info", second.id])).stdout).toContain(`${own.name} (@${login})`);
    expect((await own.spawn(app.name)).requested_by).toMatchObject({ is_member: true, login, host });
  });

  it("is the member's for a comment, an adoption and a review, unless another has edited the comment", async () => {
    const app = await newProject();
    const { name, login, id } = await linkedMember(app);
    const laptop = await app.addRunner({ owner: id });
    const pulls = ["one", "two"].map((head) => app.repo.openPullRequest({ head, title: head }).number);
    const [issue, other] = [app.newIssue(), app.newIssue()];

    app.repo.comment(issue, "/rondo", { as: login });
    app.repo.comment(pulls[0], "/rondo Add a test", { as: login });
    app.repo.comment(pulls[1], "/rondo review", { as: login });
    const jobs = [await laptop.nextJob(), await laptop.nextJob(), await laptop.nextJob()];
    expect(jobs.map(({ kind }) => kind).sort()).toEqual(["ask", "turn", "turn"]);
    for (const { session_id } of jobs)
      expect(await app.sessionWhere((each) => each.id === session_id)).toMatchObject({
        requested_by: { name, login },
      });

    app.repo.editComment(app.repo.comment(other, "Later", { as: login }).id, "/rondo", { as: "maintainer" });
    expect(await waitsFor(await app.sessionOn(other), "no member is known")).not.toHaveProperty(
      "requested_by",
    );
  });

  it("has a plan made for whoever labelled, and carried out for whoever approved", async () => {
    const app = await newProject({ planner: { onLabel: true } });
    const own = await linkedMember(app);
    const laptop = await app.addRunner({ owner: own.id });
    const issue = app.newIssue();

    app.repo.label(issue, "rondo", { as: own.login });
    await (await laptop.nextJob()).finish({
      kind: "answered",
      commit: "c".repeat(40),
      answer: { tasks: [task("t1")] },
    });
    await backlogOf(rondo, app.name).decision("plan_approval");
    app.repo.comment(issue, "/rondo approve", { as: "reviewer" });

    const session = await waitsFor(await app.sessionOn(issue), "no member is known");
    expect(session.requested_by).toMatchObject({ name: "@reviewer", is_member: false });
  });

  it("is that of the member who signs in with the account, and not of one who has its name", async () => {
    const app = await newProject();
    const [signsIn, namesake] = [newWriter(), newWriter()];
    const { invitation } = await rondo.data("POST", "/invitations", {});
    await visitor(signsIn).open(`${rondo.url}/api/v1/auth/github?invitation=${invitation}`);
    const other = await newMember(rondo, "member", namesake);

    expect((await app.labelAs(signsIn)).requested_by).toEqual({
      name: signsIn,
      is_member: true,
      login: signsIn,
      host,
    });
    expect((await app.labelAs(namesake)).requested_by).toMatchObject({ is_member: false });
    expect(await app.command(await claim(other, signsIn), signsIn)).toContain("another member's");
  });

  it("is linked only by the claimed login with the member's code, and unlinked by them or an admin", async () => {
    const app = await newProject();
    const [own, colleague, login] = [
      await newMember(rondo, "member"),
      await newMember(rondo, "member"),
      newWriter(),
    ];
    const accounts = async () =>
      (await rondo.data("GET", "/members")).find(({ user_id }) => user_id === own.id).forge_accounts;
    const comment = await claim(own, login);

    expect(await app.command(comment, "maintainer")).toContain("for another login");
    expect(await app.command("/rondo link", login)).toContain("rondo member link");
    expect(await (await newToken(own)).status("POST", "/membership/forge-accounts", { login })).toBe(403);
    expect(await own.status("POST", "/membership/forge-accounts", { login: "two words" })).toBe(400);
    expect(await accounts()).toEqual([]);
    expect(await app.command(comment, login)).toBeNull();
    expect(await accounts()).toEqual([{ host, login }]);

    expect(await colleague.status("DELETE", `/members/${own.id}/forge-accounts`)).toBe(403);
    expect((await rondo.request("DELETE", `/members/${own.id}/forge-accounts?host=other`)).status).toBe(404);
    expect((await cliAs(own, "member", "unlink")).code).toBe(0);
    expect(await app.command(comment, login)).toContain("The code is wrong");
    expect(await accounts()).toEqual([]);
  });
});

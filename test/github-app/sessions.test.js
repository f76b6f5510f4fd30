import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { apiOf } from "../support/api.js";
import { GIT_ENVIRONMENT } from "../support/git-host/bare-repository.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { link, visitor } from "./visitor.js";

const NO_TOKEN = { token: undefined, api_url: undefined, webhook_secret: undefined };

let github;
let rondo;
let app;
let errorWithoutApp;
let accountCount = 0;

const spawnError = async ({ name }, fields = { prompt: "Do it" }, api = rondo) =>
  (await api.request("POST", "/sessions", { project_id: name, ...fields })).body.error;
const credentials = (turn) => turn.request("POST", "/credentials");
const password = async (turn) => (await credentials(turn)).body.data.git.password;
const stateOf = async ({ account }) =>
  (await rondo.data("GET", "/github/installations")).find((each) => each.account === account);

/** A project without a token or a webhook of its own. It hardly polls, so only the App's webhooks move it on. */
function projectOn(account, { scm, ...settings } = {}) {
  const repository = { owner: account };
  return githubProject(rondo, github, {
    webhooks: false,
    scm: { ...NO_TOKEN, poll_interval: "1h", ...scm },
    repository,
    ...settings,
  });
}

/** A new GitHub organization whose installation is linked, with one project. */
async function installed(settings) {
  const account = `org${++accountCount}`;
  github.addOrganization(account, { maintainer: "admin" });
  const installation = app.install(account);
  expect((await link(rondo, visitor("maintainer"), account)).status).toBe(200);
  return { account, installation, ...(await projectOn(account, settings)) };
}

async function runningTurn({ name, runner }) {
  return runner.nextTurn((await rondo.spawn(name)).id);
}

beforeAll(async () => {
  github = await startGitHub();
  rondo = await startRondo({ runner: false, env: { RONDO_GITHUB_URL: github.url } });
  errorWithoutApp = await spawnError(await projectOn("early"));
  const owner = visitor("maintainer");
  await owner.submit(await owner.open((await rondo.data("POST", "/github/app", {})).url));
  [app] = github.apps();
});

afterAll(async () => {
  await Promise.all([rondo.stop(), github.stop()]);
  expect(github.violations).toEqual([]);
});

it("takes a labelled issue through failing CI and a review to a merge, as the App", async () => {
  const reactions = { "approved-and-green": { action: "auto_merge" } };
  const scm = { label: "rondo" };
  const { name, repo, runner, push, requests, installation } = await installed({ reactions, scm });
  const issue = repo.openIssue({ title: "Count to three" });
  repo.label(issue.number, "rondo");

  const first = await runner.nextTurn();
  const id = first.session_id;
  await push(first);
  const { pr_number: number } = await rondo.waitFor(id, ({ review }) => review !== null);
  expect(repo.pull(number).user.login).toBe(app.login);

  repo.setCheck(number, { conclusion: "failure", log: "AssertionError: expected 2, got 1" });
  const fix = await runner.nextTurn(id);
  expect(fix.prompt).toContain("expected 2, got 1");
  await push(fix);
  await rondo.waitFor(id, "CiFixSent");

  repo.setCheck(number);
  repo.requestChanges(number, { comments: [{ path: "a.js", line: 2, body: "Spell it out" }] });
  await push(await runner.nextTurn(id), { summary: "Spelled it out." });
  await until("the reply", () => repo.reviewComments(number)[1]);
  repo.setCheck(number);
  repo.approve(number);
  await rondo.waitFor(id, "Merged");

  expect(repo.issue(issue.number).state).toBe("closed");
  expect(requests().filter(({ user, status }) => user !== app.login || status === 403)).toEqual([]);
  expect(installation.tokens()).toMatchObject([{ repositories: [name] }]);
  expect(app.deliveries.filter(({ status }) => status !== null && status !== 200)).toEqual([]);
});

describe.concurrent("tokens", () => {
  it("gives a runner one that pushes to its repository, and does nothing else", async () => {
    const project = await installed();
    const neighbour = github.createRepository({ owner: project.account });
    const turn = await runningTurn(project);
    const { git: given } = (await credentials(turn)).body.data;
    const git = (...args) => {
      const basic = btoa(`${given.username}:${given.password}`);
      const header = `http.${given.origin}/.extraHeader=Authorization: Basic ${basic}`;
      const env = { ...GIT_ENVIRONMENT, GIT_TERMINAL_PROMPT: "0" };
      return promisify(execFile)("git", ["-c", header, ...args], { cwd: project.repo.barePath, env });
    };

    await git("push", project.repo.cloneUrl, "main:refs/heads/pushed");
    expect(project.repo.sha("pushed")).toBe(project.repo.sha("main"));
    await expect(git("ls-remote", neighbour.cloneUrl)).rejects.toThrow(/not found/);
    const permissionsOf = (secret) =>
      project.installation.tokens().find(({ token }) => token === secret).permissions;
    expect(permissionsOf(given.password)).toEqual({ contents: "write", metadata: "read" });

    project.installation.permit({ workflows: "write" });
    await until("the new permission", async () => (await stateOf(project)).permissions.workflows);
    expect(permissionsOf(await password(turn))).toEqual({
      contents: "write",
      metadata: "read",
      workflows: "write",
    });
  });

  it("gives a runner a new one when the last might not outlast a push", async () => {
    const project = await installed();
    const turn = await runningTurn(project);
    project.installation.setTokenLife(39 * 60);
    const aging = await password(turn);
    project.installation.setTokenLife(3600);

    const fresh = await password(turn);
    expect(fresh).not.toBe(aging);
    expect(await password(turn)).toBe(fresh);
  });

  it("renews its own before it expires, and when GitHub refuses it", async () => {
    const { name, installation, requests } = await installed();
    const fetchIssue = async () =>
      expect(await spawnError({ name }, { issue_id: "1" })).toMatch(/Issue 1 not found/);
    installation.setTokenLife(4 * 60);
    await fetchIssue();
    installation.setTokenLife(3600);
    await fetchIssue();
    await fetchIssue();
    expect(installation.tokens()).toHaveLength(2);

    installation.revokeTokens();
    await fetchIssue();
    expect(installation.tokens()).toHaveLength(3);
    expect(requests().map(({ status }) => status)).toEqual([404, 404, 404, 401, 404]);
  });

  it("sends none to an address that a project names", async (context) => {
    const elsewhere = await startReceiver();
    context.onTestFinished(() => elsewhere.stop());
    const { origin } = new URL(elsewhere.webhookUrl);
    const project = await installed({ repo: `${origin}/a/b.git` });
    const turn = await runningTurn(project);
    expect((await credentials(turn)).body.data.git.origin).toBe(github.url);

    const { scm_config } = project.settings;
    const config = { ...scm_config.config, api_url: origin };
    await rondo.addProject({ ...project.settings, scm_config: { ...scm_config, config } });
    expect(await spawnError(project, { issue_id: "1" })).toMatch(/The GitHub App is on .* Leave out api_url/);
    expect((await credentials(turn)).status).toBe(409);
    expect(elsewhere.requests).toEqual([]);
  });

  it("pauses all of an installation's projects at a rate limit, and no others", async () => {
    const [limited, other] = [await installed(), await installed()];
    const sibling = await projectOn(limited.account);
    limited.installation.setQuota({ remaining: 0 });

    expect(await spawnError(limited, { issue_id: "1" })).toMatch(/rate limit exceeded/);
    expect(await spawnError(sibling, { issue_id: "1" })).toMatch(/rate limit has not yet reset/);
    expect(sibling.requests()).toEqual([]);
    expect(await spawnError(other, { issue_id: "1" })).toMatch(/Issue 1 not found/);
  });

  it("keeps using a project's personal token", async () => {
    const project = await installed({ scm: { token: github.token, api_url: github.apiUrl } });
    const { number } = await project.openPull();

    expect(project.repo.pull(number).user.login).toBe(github.login);
    expect(await password(await runningTurn(project))).toBe(github.token);
    expect(project.installation.tokens()).toEqual([]);
  });
});

describe("a project that cannot use the App", () => {
  it("is told to create it, to link it, or to add the repository", async () => {
    expect(errorWithoutApp).toMatch(/no GitHub App.*rondo github app create.*rondo github link early/);
    expect(await spawnError(await projectOn("unlinked"))).toMatch(/rondo github link unlinked/);

    const project = await installed();
    project.installation.select([]);
    expect(await spawnError(project, { issue_id: "1" })).toMatch(
      /Add the repository to the App's installation/,
    );
  });

  it("hears by webhook of a suspension, its end, and an uninstall", async () => {
    const project = await installed();
    const turn = await runningTurn(project);
    await password(turn);

    project.installation.suspend();
    await until("the suspension", async () => (await stateOf(project)).suspended);
    expect((await credentials(turn)).body.error).toMatch(/suspended on org/);
    const suspension = app.deliveries.findLast(({ action }) => action === "suspend");
    project.installation.unsuspend();
    await app.redeliver(suspension);
    expect(await stateOf(project)).toMatchObject({ suspended: false });
    expect((await credentials(turn)).status).toBe(200);

    project.installation.uninstall();
    await until("the uninstall", async () => !(await stateOf(project)));
    expect((await credentials(turn)).body.error).toMatch(/rondo github link org/);
  });

  it("finds the same out when the webhooks are lost", async (context) => {
    const project = await installed();
    const error = () => spawnError(project, { issue_id: "1" });
    app.setDeliveryCount(0);
    context.onTestFinished(() => app.setDeliveryCount(1));
    expect(await error()).toMatch(/Issue 1 not found/);

    project.installation.suspend();
    expect(await error()).toMatch(/The GitHub App is suspended/);
    project.installation.unsuspend();
    expect(await error()).toMatch(/Issue 1 not found/);
    project.installation.uninstall();
    expect(await error()).toMatch(/rondo github link/);
    expect(await stateOf(project)).toBeUndefined();
  });

  it("looks for /rondo comments as soon as its installation is linked", async (context) => {
    app.setDeliveryCount(0);
    context.onTestFinished(() => app.setDeliveryCount(1));
    const account = "linked-later";
    const { repo, runner } = await projectOn(account, { scm: { poll_interval: "1s" } });
    await until("a scan that finds no installation", () =>
      readFileSync(join(rondo.dataDir, "server.log"), "utf8").includes(`rondo github link ${account}`),
    );

    github.addOrganization(account, { maintainer: "admin" });
    app.install(account);
    expect((await link(rondo, visitor("maintainer"), account)).status).toBe(200);
    repo.comment(repo.openIssue({ title: "Count to four" }).number, "/rondo");
    expect((await runner.nextTurn()).prompt).toContain("Count to four");
  });

  it("is named by rondo doctor, as is a fine-grained token", async () => {
    const { settings } = await installed();
    const variant = (name, fields) => ({
      ...settings,
      name,
      scm_config: { plugin: "github", config: { ...settings.scm_config.config, ...fields } },
    });
    const { token } = github.addUser({ login: "fine", permission: "write", token: "github_pat_abc" });
    const projects = [
      variant("good"),
      variant("bad", { owner: "nobody" }),
      variant("fine", { token, api_url: github.apiUrl }),
    ];
    writeFileSync(join(rondo.folder, "doctor.yaml"), JSON.stringify({ projects }));

    const { stdout } = await rondo.cli(["doctor", "--config", "doctor.yaml"]);
    expect(stdout).toMatch(/ok +good: GitHub .*installation on org/);
    expect(stdout).toMatch(/fail +bad: GitHub .*rondo github link nobody/);
    expect(stdout).toMatch(/warn +fine: GitHub .*no check runs of other Apps/);
  });
});

describe("the App's webhook", () => {
  it("refuses a delivery with a wrong signature", async () => {
    const { account, installation } = await installed();
    const headers = { "x-github-event": "installation", "x-hub-signature-256": `sha256=${"0".repeat(64)}` };
    const body = { action: "deleted", installation: { id: installation.id } };

    expect((await rondo.request("POST", "/webhooks/github-app", body, { headers })).status).toBe(401);
    expect(await stateOf({ account })).toMatchObject({ id: installation.id });
  });

  it("reaches no other organization, which gets no token either", async () => {
    const scm = { label: "rondo" };
    const { name, repo, runner, settings } = await installed({ scm });
    const { id } = await rondo.data("POST", "/organizations", { name: "Other" });
    const other = apiOf({ url: rondo.url, ...(await rondo.data("POST", `/organizations/${id}/switch`)) });
    // With a token of its own, this project would act on any delivery that reached it.
    const config = { ...settings.scm_config.config, token: github.token, api_url: github.apiUrl };
    const listening = { ...settings, name: "listening", scm_config: { plugin: "github", config } };
    await other.data("PUT", "/config", { projects: [settings, listening] });

    repo.label(repo.openIssue({ title: "Fix" }).number, "rondo");
    await runner.nextTurn();

    expect(await spawnError({ name }, undefined, other)).toMatch(/is linked to this organization/);
    expect(await other.data("GET", "/sessions")).toEqual([]);
    expect(
      github.requests.filter(({ user, path }) => user === github.login && path.includes(`/${name}/`)),
    ).toEqual([]);
  });
});

import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startLinear } from "../support/linear/index.js";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { jsonOf } from "./scratch.js";

let rondo;
let github;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
});

afterAll(async () => {
  // The tests play the runners, so nobody would report a killed turn.
  await rondo.server.stop();
  await Promise.all([rondo.stop(), github.stop()]);
});

const json = (args, cwd = rondo.folder) => jsonOf(rondo.cli([...args, "--json"], { cwd }));
const idsOf = (sessions) => sessions.map(({ id }) => id);
const twoProjects = () => Promise.all([githubProject(rondo, github), githubProject(rondo, github)]);

function git(cwd, ...args) {
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
  execFileSync("git", [...identity, ...args], { cwd, env: rondo.env, stdio: "ignore" });
}

function folder(...parts) {
  const path = join(...parts);
  mkdirSync(path, { recursive: true });
  return path;
}

function checkout(name, remotes) {
  const path = folder(rondo.folder, "checkouts", name);
  git(path, "init");
  for (const [remote, address] of Object.entries(remotes)) git(path, "remote", "add", remote, address);
  return path;
}

describe.concurrent("a session", () => {
  it("goes by its pull request's number within the checkout's project, and by its URL anywhere", async () => {
    const [app, site] = await twoProjects();
    const [mine, theirs] = await Promise.all([app.openPull(), site.openPull()]);
    const number = String(mine.number);
    const { pr_url } = await rondo.session(theirs.id);
    const cwd = folder(checkout(app.name, { origin: app.repo.cloneUrl }), "src");
    expect(theirs.number).toBe(mine.number);

    const unclear = await rondo.cli(["session", "kill", number]);
    expect(unclear).toMatchObject({ code: 1, stdout: "" });
    for (const { id } of [mine, theirs]) expect(unclear.stderr).toContain(`\n  ${id} (`);
    expect((await rondo.request("DELETE", `/sessions/${number}`)).status).toBe(409);

    expect((await json(["session", "info", `#${number}`], cwd)).id).toBe(mine.id);
    const sent = await rondo.cli(["send", `${pr_url}/files#top`, "More"], { cwd });
    expect(sent.stdout).toBe(`Queued for the agent of ${theirs.id}\n`);
    const costs = await rondo.cli(["cost", site.name, "--session", `!${number}`], { cwd });
    expect(costs).toMatchObject({ code: 0, stderr: `!${number} is ${theirs.id}\n` });

    expect((await rondo.session(encodeURIComponent(pr_url))).id).toBe(theirs.id);
    expect((await rondo.request("GET", `/sessions/99?project_id=${app.name}`)).status).toBe(404);
    await rondo.data("DELETE", `/sessions/${number}?project_id=${app.name}`);
    expect((await rondo.session(mine.id)).status).toBe("Killed");
    expect((await rondo.session(theirs.id)).archived_at).toBeNull();
    expect(await rondo.data("GET", "/audit")).toContainEqual(
      expect.objectContaining({ action: `DELETE /sessions/${number}`, detail: mine.id }),
    );

    const stranger = checkout(`${app.name}-other`, { origin: "https://git.example.com/acme/other.git" });
    app.repo.openIssue({ title: "Skips numbers", number: 700 });
    const rare = await app.openPull();
    const guessed = await rondo.cli(["session", "kill", String(rare.number)], { cwd: stranger });
    expect(guessed).toMatchObject({ code: 2, stderr: expect.stringContaining("belongs to no project") });
    expect((await rondo.cli(["kill", rare.id])).stderr).toContain("Did you mean session kill?");
    expect((await rondo.session(rare.id)).archived_at).toBeNull();

    const foreign = await rondo.cli(["session", "adopt", pr_url, "--project", app.name]);
    expect(foreign).toMatchObject({ code: 1, stderr: expect.stringContaining(`belongs to ${site.name}`) });
    const adopted = await json(["session", "adopt", number], cwd);
    expect((await rondo.data("POST", `/sessions/${number}/pause?project_id=${app.name}`)).id).toBe(
      adopted.id,
    );
  });

  it("is killed by a prefix, several at once, and then found by the filters", async () => {
    const { name, spawn } = await plainProject(rondo);
    const [first, second, idle] = [await spawn(), await spawn(), await spawn()];
    const since = await until("a later time", () => {
      const now = new Date().toISOString();
      return now > idle.last_activity_at && now;
    });

    const references = [first.id.slice(-8, -1), `${name}-`, second.id.slice(0, -1), first.id];
    expect(await rondo.cli(["session", "kill", ...references])).toMatchObject({
      code: 1,
      stdout: `Killed ${first.id}\nKilled ${second.id}\n`,
      stderr: expect.stringContaining(`\n  ${idle.id} (Spawning)`),
    });
    expect((await rondo.session(`${name}-`)).id).toBe(idle.id);
    expect((await rondo.request("DELETE", `/sessions/${name}-`)).status).toBe(409);

    const listed = (query) => rondo.data("GET", `/sessions?project_id=${name}&${query}`).then(idsOf);
    expect(idsOf(await json(["status", name, "--since", since]))).toEqual([second.id, first.id]);
    const filters = ["-s", "spawning", "-s", "ci-failed", "--since", "1h", "--limit", "1"];
    expect(idsOf(await json(["session", "list", name, ...filters]))).toEqual([idle.id]);
    expect(await listed("status=Killed&status=Done&limit=1")).toEqual([second.id]);
    expect(await listed("since=12h&all=false")).toEqual([idle.id]);
    expect(await listed("since=2999-01-01")).toEqual([]);
    for (const query of ["status=Gone", "since=12", "since=2026-02-30"])
      expect((await rondo.request("GET", `/sessions?${query}`)).status).toBe(400);
  });

  it("has its diff printed with its line ends, and without control sequences", async () => {
    const { id, turn } = await runningSession(rondo);
    const diff = () => rondo.cli(["session", "diff", id.slice(0, -1)]);
    expect(await diff()).toMatchObject({ code: 0, stdout: "", stderr: expect.stringContaining("No diff") });

    await turn.request("PUT", "/diff", { head: "a", patch: "+one\r\n+\x1b[2Jtwo\n", truncated: true });

    expect(await diff()).toMatchObject({
      stdout: "+one\r\n+two\n",
      stderr: expect.stringMatching(/Control characters.*end is missing/s),
    });
  });
});

describe.concurrent("the project", () => {
  const statusIn = (cwd) => rondo.cli(["orchestrator", "status", "--json"], { cwd });
  const projectIn = async (cwd) => (await jsonOf(statusIn(cwd))).project_id;

  it("is implied by any remote, by its folder of a shared repository, and in a linked worktree", async () => {
    const repo = "https://git.example.com/acme/mono.git";
    const main = checkout("mono", { origin: "git@git.example.com:acme/mono" });
    git(main, "commit", "--allow-empty", "-m", "Begin");
    const linked = join(rondo.folder, "linked");
    git(main, "worktree", "add", linked);
    const api = await plainProject(rondo, { repo, path: folder(main, "api") });
    const web = await plainProject(rondo, { repo, path: folder(main, "web") });
    const lib = await plainProject(rondo, { repo: "https://git.example.com/acme/lib.git" });
    const fork = checkout("mono/api/lib", {
      origin: "https://git.example.com/me/lib",
      upstream: "git@git.example.com-work:Acme/lib.git",
    });

    expect((await json(["spawn", "-p", "Work"], folder(main, "api", "src"))).project_id).toBe(api.name);
    expect(await projectIn(folder(linked, "web"))).toBe(web.name);
    expect(await projectIn(fork)).toBe(lib.name);
    expect(await rondo.cli(["forecast"], { cwd: linked })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`The projects are: ${[api.name, web.name].sort().join(", ")}\n`),
    });
    const stranger = checkout("stranger", { origin: "https://other.example.com/acme/lib.git" });
    expect(await rondo.cli(["spawn", "-p", "Work"], { cwd: stranger })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("this checkout belongs to none"),
    });
  });
});

describe.concurrent("rondo spawn", () => {
  it("starts each issue, by its number or its URL, whichever of them fail", async () => {
    const [app, site] = await twoProjects();
    for (const { repo } of [app, site])
      for (const title of ["One", "Two", "Three"]) repo.openIssue({ title });
    const cwd = checkout(app.name, { origin: app.repo.cloneUrl });
    const urlOf = ({ repo }, number) => `${repo.htmlUrl}/issues/${number}`;

    const args = ["spawn", "1", `${urlOf(site, 1)}#issuecomment-5`, "-i", "99", "-i", "2,#1", "--json"];
    const { code, stdout, stderr } = await rondo.cli(args, { cwd });

    expect(JSON.parse(stdout)).toMatchObject([
      { project_id: app.name, issue_id: "1" },
      { project_id: site.name, issue_id: "1" },
      { project_id: app.name, issue_id: "2" },
    ]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: 99: Issue 99 not found[^\n]*\n$/)]);
    expect(await json(["spawn", urlOf(site, 2)])).toMatchObject({ project_id: site.name, issue_id: "2" });

    const otherHost = urlOf(app, 3).replace("127.0.0.1", "git.example.com");
    for (const issue_id of [urlOf(site, 3), urlOf(site, 99), otherHost]) {
      const { status, body } = await rondo.request("POST", "/sessions", { project_id: app.name, issue_id });
      expect([status, body.error]).toEqual([400, expect.stringContaining("is not an issue of the project")]);
    }
    expect((await rondo.cli(["spawn", `${github.url}/acme/unknown/issues/3`], { cwd })).stderr).toContain(
      "No project has its issues where",
    );
  });

  it("takes a Linear issue's URL, but not one of another workspace", async (context) => {
    const linear = await startLinear();
    context.onTestFinished(() => linear.stop());
    const config = { api_key: linear.apiKey, api_url: linear.apiUrl, team: "ENG" };
    const { name } = await plainProject(rondo, { tracker_config: { plugin: "linear", config } });
    const { url, identifier } = linear.createIssue({ team: "ENG", title: "Count" });

    expect(await rondo.cli(["spawn", url.replace("/acme/", "/other/")])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is not an issue of the project"),
    });
    expect(await json(["spawn", url])).toMatchObject({ project_id: name, issue_id: identifier });
  });

  it("follows several sessions until each has settled", async () => {
    const { name, repo, runner } = await githubProject(rondo, github);
    for (const title of ["One", "Two"]) repo.openIssue({ title });
    const following = rondo.launch(["spawn", name, "1", "2", "--follow", "--json"]);

    await (await runner.nextTurn()).fail();
    await (await runner.nextTurn()).fail();

    const { code, stdout } = await following.done;
    expect([code, ...JSON.parse(stdout).map(({ status }) => status)]).toEqual([1, "Exited", "Exited"]);
  });
});

describe.concurrent("a pull request without checks", () => {
  const SILENT = "No check has reported";
  const detailOf = async ({ id }) => (await rondo.session(id)).detail;

  it("is not met with `ci: none` once an earlier commit or another session has had a check", async () => {
    const { repo, openPull } = await githubProject(rondo, github);
    const first = await openPull();
    expect(await detailOf(first)).toContain("ci to none");

    repo.setCheck(first.number, { status: "in_progress" });
    await rondo.waitFor(first.id, ({ detail }) => detail.startsWith("Waiting for"));
    await repo.push({ branch: first.branch, files: { "b.js": "b\n" } });

    expect((await rondo.waitFor(first.id, ({ detail }) => detail.startsWith(SILENT))).detail).toBe(SILENT);
    expect(await detailOf(await openPull())).toBe(SILENT);
  });

  it("is not met with `ci: none` where the base has a check", async () => {
    const { repo, openPull } = await githubProject(rondo, github);
    repo.setCheck(await repo.push({ branch: "main", files: { "b.js": "b\n" } }));

    expect(await detailOf(await openPull())).toBe(SILENT);
  });
});

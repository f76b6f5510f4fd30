import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { scmConfig } from "../support/github-project.js";
import { until } from "../support/wait.js";
import { setUpFleet } from "./fleet.js";
import { afterTurn } from "./publish/remote.js";

const fleet = setUpFleet();
let github;
let count = 0;

beforeAll(async () => {
  github = await startGitHub();
});
afterAll(() => github.stop());

async function addProject(script, scm = {}) {
  const repo = github.createRepository({ name: `pushed${++count}`, files: { "a.txt": "one\n" } });
  const settings = { checkout: false, repo: repo.cloneUrl, scm_config: scmConfig(github, repo, scm) };
  return { repo, ...(await fleet.addProject(script, settings)) };
}

const subjects = (repo, branch) => repo.commits(branch).map(({ message }) => message.trim());
const failPushes = (repo, options) =>
  github.fail({
    git: true,
    method: "POST",
    path: new RegExp(`/${repo.name}.git/git-receive-pack`),
    ...options,
  });

describe.concurrent("a push", () => {
  it("takes a fresh token when the turn has outlasted the first, and stores neither", async () => {
    github.addUser({ login: "hourly", permission: "write", token: "first-hour-token" });
    const { repo, spawn, configure } = await addProject("echo x > x; mark started; gate go", {
      token: "first-hour-token",
    });
    const session = await spawn();
    await session.marked("started");
    github.addUser({ login: "hourly", permission: "write", token: "second-hour-token" });
    await configure({ scm_config: scmConfig(github, repo, { token: "second-hour-token" }) });
    session.open("go");

    const { workspace_path } = await afterTurn(session, 1);
    expect(repo.file("x", session.branch)).toBe("x\n");
    const ownFolder = readFileSync(join(workspace_path, ".git"), "utf8").replace("gitdir:", "").trim();
    expect(readFileSync(join(ownFolder, "../../config"), "utf8")).not.toMatch(/hour-token|Authorization/);
  });

  it("waits out an outage of the remote, as the first fetch does, and says so", async () => {
    const { repo, spawn } = await addProject("echo x > x");
    const always = { times: Number.POSITIVE_INFINITY, status: 503 };
    const outages = [
      github.fail({ git: true, path: `/${repo.name}.git/info/refs`, ...always }),
      failPushes(repo, always),
    ];
    const session = await spawn();
    for (const [index, command] of ["fetch", "push"].entries()) {
      await session.waitFor(({ detail }) => detail.startsWith(`Waiting for the git remote. git ${command}`));
      outages[index].clear();
    }
    await afterTurn(session, 1);
    expect(repo.file("x", session.branch)).toBe("x\n");
    expect(await fleet.rondo.statuses(session.id)).not.toContain("Exited");
  });

  it("keeps the commits when it is refused, and is repeated without another turn", async () => {
    const { repo, spawn } = await addProject("echo x > x");
    const fault = failPushes(repo, { status: 403, times: 100 });
    const session = await spawn();
    expect((await session.waitFor("Exited")).detail).toMatch(/push failed, and the commits are kept.*403/s);

    fault.clear();
    await session.restore();
    await afterTurn(session, 1);
    expect(repo.file("x", session.branch)).toBe("x\n");
    expect(session.prompts()).toHaveLength(1);
  });

  it("that the token may not make is found out before the turn", async () => {
    github.addUser({ login: "reader", permission: "read", token: "reader-token" });
    const { repo, spawn, configure } = await addProject("echo x > x", { token: "reader-token" });
    const session = await spawn();
    expect((await session.waitFor("Exited")).detail).toMatch(/may not push.*denied to reader/s);
    expect(session.prompts()).toEqual([]);

    await configure({ scm_config: scmConfig(github, repo) });
    await session.restore();
    await afterTurn(session, 1);
  });

  it("is tried again after a 502", async () => {
    const { repo, spawn } = await addProject("echo x > x");
    const fault = failPushes(repo, { status: 502 });
    const session = await spawn();
    await afterTurn(session, 1);
    expect(fault.hits).toBe(1);
    expect(subjects(repo, session.branch)).toHaveLength(2);
  });

  it("takes in what a person pushed between turns and during one", async () => {
    const { repo, spawn } = await addProject('ls > "seen-$TURN"; [ $TURN = 1 ] || { mark second; gate go; }');
    const session = await spawn();
    const { branch } = await afterTurn(session, 1);
    repo.push({ branch, files: { between: "x" } });
    await session.send("Again");
    await session.marked("second");
    repo.push({ branch, files: { during: "x" } });
    session.open("go");

    await afterTurn(session, 2);
    expect(repo.file("seen-2", branch)).toContain("between");
    expect(repo.file("during", branch)).toBe("x");
  });

  it("does not overwrite a person's conflicting commit, and has the agent merge it", async () => {
    const script = `case $TURN in
      1) echo x > x ;;
      2) echo agent > a.txt; mark second; gate go ;;
      3) git merge "origin/$(git branch --show-current)" || echo both > a.txt ;;
    esac`;
    const { repo, spawn } = await addProject(script);
    const session = await spawn();
    const { branch } = await afterTurn(session, 1);
    await session.send("Again");
    await session.marked("second");
    const theirs = repo.push({ branch, files: { "a.txt": "person\n" } });
    session.open("go");

    await afterTurn(session, 3);
    expect(session.prompts()[2]).toMatch(/Somebody else pushed[\s\S]*a\.txt/);
    expect(repo.file("a.txt", branch)).toBe("both\n");
    expect(repo.commits(branch)[0].parents).toContain(theirs);
  });

  it("replaces the branch after a rebase, but not when a person's commit is dropped", async () => {
    const { repo, spawn } = await addProject(`case $TURN in
      1) echo x > x ;;
      2) git rebase -q origin/main ;;
      3) git reset -q --hard HEAD^; echo y > y ;;
    esac`);
    const session = await spawn();
    const { branch } = await afterTurn(session, 1);
    const base = repo.push({ branch: "main", files: { "b.txt": "new" } });
    repo.push({ branch, files: { theirs: "x" } });
    await session.send("Rebase");
    await afterTurn(session, 2);
    expect(repo.commits(branch)[1].parents).toEqual([base]);

    await session.send("Start again");
    await afterTurn(session, 3);
    expect([repo.file("theirs", branch), repo.file("y", branch)]).toEqual(["x", "y\n"]);
  });

  it("does not bring back a commit that a person removed by force", async () => {
    const { repo, spawn } = await addProject(
      'echo x > "turn-$TURN"; [ $TURN = 1 ] || { mark second; gate go; }',
    );
    const session = await spawn();
    const { branch } = await afterTurn(session, 1);
    await session.send("Again");
    await session.marked("second");
    repo.push({ branch, files: { redone: "x" }, force: true });
    session.open("go");

    await until("the second push", () => repo.file("turn-2", branch));
    expect([repo.file("turn-1", branch), repo.file("redone", branch)]).toEqual([undefined, "x"]);
  });

  it("is followed by a clean-up that keeps nothing once the pull request is merged", async () => {
    const { repo, spawn } = await addProject("echo x > x", { poll_interval: 1 });
    const session = await spawn();
    repo.merge((await afterTurn(session, 1)).pr_number, { method: "squash" });
    expect((await session.cleaned()).message).toBe("Workspace removed");
  });
});

describe.concurrent("a turn for a failed check", () => {
  const FAILURE = { conclusion: "failure", log: "expected 2, got 1" };

  async function withPull(secondTurn) {
    const script = `if [ $TURN = 1 ]; then echo x > x; else ${secondTurn}; fi`;
    const { repo, spawn } = await addProject(script, { poll_interval: 1 });
    const session = await spawn();
    return { repo, session, ...(await afterTurn(session, 1)) };
  }

  it("does not wait for a fetch when nobody else has pushed", async () => {
    const { repo, session, pr_number } = await withPull("mark told; gate never");
    github.fail({ git: true, path: `/${repo.name}.git/info/refs`, hang: true });
    repo.setCheck(pr_number, FAILURE);
    await session.marked("told");
    expect(await session.text()).not.toContain("without the latest commits");
    await session.kill();
  });

  it("gets the newest base while the agent runs", async () => {
    const { repo, session, pr_number } = await withPull(
      'until git cat-file -e origin/main:b.txt; do sleep 0.2; done; mark base "$(git rev-parse origin/main)"',
    );
    const base = repo.push({ branch: "main", files: { "b.txt": "new" } });
    repo.setCheck(pr_number, FAILURE);
    expect(await session.marked("base")).toBe(base);
  });

  it("begins with the commit that a person has pushed", async () => {
    const { repo, session, branch } = await withPull('mark head "$(git rev-parse HEAD)"');
    const theirs = repo.push({ branch, files: { theirs: "x" } });
    repo.setCheck(theirs, FAILURE);
    expect(await session.marked("head")).toBe(theirs);
  });
});

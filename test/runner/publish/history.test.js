import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { answering, scriptedAgent, task } from "../../backlog/agent.js";
import { backlogOf, issueFolder } from "../../backlog/backlog.js";
import { commitFiles, git } from "../../support/git.js";
import { startGitHub } from "../../support/github/index.js";
import { scmConfig } from "../../support/github-project.js";
import { until } from "../../support/wait.js";
import { setUpFleet } from "../fleet.js";
import {
  afterTurn,
  filesOn,
  hasBranch,
  needingPerson,
  pushFiles,
  wholeHistory,
  writeHook,
} from "./remote.js";

const fleet = setUpFleet();
let github;
let count = 0;

beforeAll(async () => {
  github = await startGitHub();
});
afterAll(() => github.stop());

/** A session whose first turn has pushed `work.txt`, and whose later turns run the script. */
async function withPull(script, settings = {}) {
  const repo = github.createRepository({ name: `history${++count}`, files: { "a.txt": "one\n" } });
  const scm = {
    checkout: false,
    repo: repo.cloneUrl,
    scm_config: scmConfig(github, repo, { poll_interval: 1 }),
  };
  const whole = `if [ $TURN = 1 ]; then echo work > work.txt; echo agent > a.txt; else ${script}; fi`;
  const project = await fleet.addProject(whole, { ...scm, ...settings });
  const session = await project.spawn();
  return { repo, project, session, ...(await afterTurn(session, 1)) };
}

describe.concurrent("work that was pushed", () => {
  it("is not taken away by a turn for CI that resets the branch, but is when a person asks", async () => {
    const { repo, session, branch, pr_number } = await withPull(
      "git reset -q --hard origin/main; echo other > other.txt",
    );
    repo.setCheck(pr_number, { conclusion: "failure", log: "expected 2, got 1" });
    const { attention } = await needingPerson(session);
    expect(attention).toMatch(/lost work that was pushed before, in: a.txt work.txt/);
    expect(repo.file("work.txt", branch)).toBe("work\n");

    await session.send(/the message "(.+?)"/.exec(attention)[1]);
    await expect.poll(() => repo.file("other.txt", branch), { timeout: 120_000 }).toBe("other\n");
    expect(repo.file("work.txt", branch)).toBeUndefined();
  });

  it("may be amended and squashed, but not emptied by a commit on top", async () => {
    const { repo, session, branch } = await withPull(`case $TURN in
      2) echo mended > work.txt; git commit -qam Mended --amend ;;
      3) git reset -q --soft origin/main; echo more >> work.txt; git commit -qam Squashed ;;
      4) git revert --no-edit HEAD ;;
      *) mark told; gate never ;;
    esac`);
    for (const turn of [2, 3]) {
      await session.send("Go on");
      await afterTurn(session, turn);
    }
    await session.send("Do not discard the work");
    await session.marked("told");
    expect(repo.commits(branch).map(({ message }) => message.trim())).toEqual([
      "Squashed",
      expect.any(String),
    ]);
    expect(repo.file("work.txt", branch)).toBe("mended\nmore\n");
    await session.kill();
  });

  it("loses a file by an amendment only when somebody has asked for a change", async () => {
    const { repo, session, branch, pr_number } = await withPull(
      "if [ -e work.txt ]; then git rm -q work.txt; git commit -q --amend --no-edit; fi",
    );
    repo.setCheck(pr_number, { conclusion: "failure", log: "work.txt is wrong" });
    expect((await needingPerson(session)).attention).toContain("pushed before, in: work.txt Bring");
    await session.send("That file was a mistake");
    await expect.poll(() => repo.file("work.txt", branch), { timeout: 120_000 }).toBeUndefined();
    expect(repo.file("a.txt", branch)).toBe("agent\n");
  });

  it("by the agent itself gives way to its amended commit", async () => {
    const script = `echo a > a; echo b > b; git add -A; git commit -qm Both; git push -q origin HEAD
      git rm -q b; git commit -q --amend -m One`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.waitFor("Done");
    expect(git(bare, "log", "--format=%s", `main..${session.branch}`)).toBe("One");
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "a"]);
  });

  it("by a colleague during the turn passes the checks together with the agent's", async () => {
    const log = join(fleet.rondo.folder, "checked");
    const { bare, checkout, spawn } = await fleet.addProject("echo x > x; mark started; gate go", {
      checks: [`git rev-parse HEAD >> '${log}'`],
      workspace: "clone",
    });
    const session = await spawn();
    await session.marked("started");
    git(checkout, "switch", "--create", session.branch);
    git(checkout, "config", "push.default", "current");
    pushFiles(checkout, { theirs: "x" });
    session.open("go");
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "theirs", "x"]);
    expect(readFileSync(log, "utf8").trim().split("\n").at(-1)).toBe(git(bare, "rev-parse", session.branch));
    expect(session.prompts()).toHaveLength(1);
  });
});

describe.concurrent("what a person does to the pushed branch during a turn", () => {
  /** The first turn pushes `work` and then `creds`. The second runs the script, once `meddle` has had the remote. */
  async function meddled(meddle, script) {
    const project = await fleet.addProject(`case $TURN in
      1) for name in work creds; do echo "$name: hunter2" > $name; git add -A; git commit -qm $name; done ;;
      2) mark second; gate go; ${script} ;;
      *) mark told; gate never ;;
    esac`);
    // A message holds back a push that has not begun, so this one is sent while the remote is taking the push.
    const pushing = join(project.bare, "pushing");
    const hold = `rm hooks/post-receive; touch pushing; while [ -e pushing ]; do sleep 0.1; done`;
    writeHook(join(project.bare, "hooks"), "post-receive", hold);
    const session = await project.spawn();
    await until("the first push", () => existsSync(pushing));
    await session.send("Go on");
    rmSync(pushing);
    await session.marked("second");
    meddle(project.bare, `refs/heads/${session.branch}`);
    session.open("go");
    return { ...project, session };
  }
  const windBack = (bare, ref) => git(bare, "update-ref", ref, `${ref}^`);

  it("stands when it is wound back to one of the agent's commits", async () => {
    const { bare, session } = await meddled(windBack, "echo z > z");
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "work", "z"]);
  });

  it("is not undone by an amendment of the commit that they removed", async () => {
    const { bare, session } = await meddled(windBack, "echo z > z; git add z; git commit -q --amend -m Both");
    await session.marked("told");
    expect(session.prompts()[2]).toMatch(/purged content from rondo.*\ncreds/);
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "work"]);
    await session.kill();
  });

  it("is asked about when it is deleted, and pushed again on a restore", async () => {
    const { bare, session } = await meddled((bare, ref) => git(bare, "update-ref", "-d", ref), "echo z > z");
    expect((await session.waitFor("Exited")).detail).toContain("Somebody has deleted");
    expect(hasBranch(bare, session.branch)).toBe(false);
    await session.restore();
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toContain("z");
  });
});

describe.concurrent("a merge by the agent", () => {
  it("may not undo changes that did not conflict, and the remedy that it is given works", async () => {
    const script = `if [ $TURN = 1 ]; then
        echo x > x; git add x; git commit -qm X; mark started; gate go; git fetch -q; git merge -q -s ours --no-edit origin/main
      else git restore $(grep -oE -e '--source=[0-9a-f]+' "$SIGNS/prompt-2") -- other; fi`;
    const { bare, checkout, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.marked("started");
    pushFiles(checkout, { other: "other" });
    session.open("go");
    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/undone changes that did not conflict.*\nother/);
    expect(git(bare, "diff", "--name-only", "main", session.branch)).toBe("x");
  });

  it("does not publish a commit of the user's local branch", async () => {
    const script = "[ $TURN = 1 ] && git merge -q main || git reset -q --hard origin/main; echo x > x";
    const { bare, checkout, spawn } = await fleet.addProject(script);
    commitFiles(checkout, { private: "hunter2" }, "Not for anybody");
    const session = await spawn();
    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/local branch of the user's.*\n\w+ Not for anybody/);
    expect(wholeHistory(bare)).not.toContain("hunter2");
  });
});

describe.concurrent("a plan's finished tasks", () => {
  async function executing(secondTask) {
    const turn = `case $(grep -oE 'Do task t.|Task t. is not' "$ASKED") in
      *t1*) echo 1 > t1.txt ;;
      *) ${secondTask} ;;
    esac`;
    const agent = scriptedAgent(fleet.rondo.folder, {
      plan: answering({ tasks: [task("t1"), task("t2")] }),
      turn,
    });
    const project = await fleet.addProject("", { ...agent.settings, checkout: false });
    const backlog = backlogOf(fleet.rondo, project.name);
    const post = (path, body = {}) => fleet.rondo.data("POST", path, body);
    await post(`/projects/${project.name}/gh-worker`, { folders: [issueFolder()] });
    const { plan_id: id } = await post(`/items/1/approve?project_id=${project.name}`, { plan: true });
    await backlog.planIs(id, "draft");
    await post(`/plans/${id}/approve`);
    await post(`/plans/${id}/execute`, { validate: false });
    return { ...project, ...backlog, agent, id, post };
  }

  it.for([
    ["git reset -q --hard origin/main", /lost work that was pushed before, in:\nt1.txt/],
    ["rm -f t1.txt", /an earlier task did is undone.*\nt1.txt/],
  ])("are not taken away by a last task that runs %s, which is escalated", async ([script, reason]) => {
    const app = await executing(`${script}; echo 2 > t2.txt`);
    expect((await app.decision("escalation")).detail).toMatch(reason);
    const { metadata, tasks } = await app.plan(app.id);
    expect(tasks.map(({ status }) => status)).toEqual(["completed", "escalated"]);
    expect(filesOn(app.bare, metadata.branch_name)).toEqual(["README.md", "t1.txt"]);
  });

  it("are escalated when their branch was deleted before a retry, and are then done again", async () => {
    const app = await executing('[ -e "$DIR/mended" ] || exit 1; echo 2 > t2.txt');
    await app.decision("escalation");
    const { metadata, session_id } = await app.plan(app.id);
    await fleet.rondo.data("DELETE", `/sessions/${session_id}`);
    await fleet.rondo.waitForEvent(session_id, "SessionCleaned");
    await app.planIs(app.id, "failed");
    git(app.bare, "branch", "--delete", "--force", metadata.branch_name);
    await app.configure({ workspace: "clone", path: app.checkout });
    app.agent.touch("mended");
    await app.post(`/plans/${app.id}/retry`);

    const decision = await app.decision("escalation", ({ detail }) => /no longer holds/.test(detail));
    expect(await fleet.rondo.session(decision.session_id)).toMatchObject({
      turn: null,
      metrics: { turns: 0 },
    });
    await app.approve(decision);
    await app.planIs(app.id, "completed");
    expect(app.agent.prompts("turn")).toHaveLength(4);
    expect(filesOn(app.bare, metadata.branch_name)).toEqual(["README.md", "t1.txt", "t2.txt"]);
  });
});

describe.concurrent("a commit that is purged from the base", () => {
  async function purgedDuring(script) {
    const project = await fleet.addProject(script);
    const { checkout } = project;
    pushFiles(checkout, { "leak.txt": "key = hunter2hunter2hunter2\n" });
    const session = await project.spawn();
    await session.marked("started");
    git(checkout, "reset", "--hard", "HEAD^");
    git(checkout, "push", "--force");
    session.open("go");
    return { ...project, session };
  }

  it("stays behind when the session's commits move to the new base", async () => {
    const { bare, session } = await purgedDuring("echo x > x; mark started; gate go");
    await session.waitFor("Done");
    expect(git(bare, "rev-parse", `${session.branch}^`)).toBe(git(bare, "rev-parse", "main"));
    expect(wholeHistory(bare)).not.toContain("hunter2");
    expect(session.prompts()).toHaveLength(1);
  });

  it("does not come back in a squash, nor its key in another file", async () => {
    const script = `[ $TURN = 1 ] || { git rm -qf leak.txt copy; git commit -q --amend -m Work; exit; }
      echo x > x; cat leak.txt x > copy; mark started; gate go; git fetch -q; git reset -q --soft origin/main`;
    const { bare, session } = await purgedDuring(script);
    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/purged content from main.*\ncopy\nleak.txt/);
    expect(wholeHistory(bare)).not.toContain("hunter2");
  });
});

describe.concurrent("a push that the remote refuses", () => {
  it("goes to the agent with the remote's words, and its rewritten commit is pushed", async () => {
    const script = "[ $TURN = 1 ] && echo x > x || git commit -q --amend -m 'ABC-1 Add x'";
    const { bare, spawn } = await fleet.addProject(script);
    const hook =
      "read old new ref; git log -1 --format=%s $new | grep -q ^ABC- || { echo 'Name a ticket'; exit 1; }";
    writeHook(join(bare, "hooks"), "pre-receive", hook);
    const session = await spawn();
    await session.waitFor("Done");
    expect(session.prompts()[1]).toContain("remote: Name a ticket");
    expect(git(bare, "log", "--format=%s", `main..${session.branch}`)).toBe("ABC-1 Add x");
  });

  it("for a workflow that only the base has changed is repeated with the base merged in", async () => {
    const files = { ".github/workflows/ci.yml": "one\n" };
    const { bare, checkout, spawn } = await fleet.addProject("echo x > x; mark started; gate go", { files });
    const session = await spawn();
    await session.marked("started");
    pushFiles(checkout, { ".github/workflows/ci.yml": "two\n" });
    const refusal =
      "refusing to allow a GitHub App to create or update workflow .github/workflows/ci.yml without workflows permission";
    writeHook(
      join(bare, "hooks"),
      "pre-receive",
      `read old new ref; git diff --quiet main $new -- .github || { echo '${refusal}'; exit 1; }`,
    );
    expect(hasBranch(bare, session.branch)).toBe(false);
    session.open("go");
    await session.waitFor("Done");
    expect(git(bare, "diff", "--name-only", "main", session.branch)).toBe("x");
    expect(session.prompts()).toHaveLength(1);
  });
});

it.concurrent("opens a merge for Aider, which runs no command, and commits what it resolves", async () => {
  const bin = join(fleet.rondo.folder, "aider-bin");
  const edits = `case "$*" in *"--no-auto-commits --no-dirty-commits --file=a.txt"*) grep -q '^<<<<<<<' a.txt && echo both > a.txt ;;
    *) echo agent > a.txt ;; esac; echo 'Tokens: 10 sent, 1 received.'`;
  writeHook(bin, "aider", edits);
  const { repo, session, branch } = await withPull("", {
    agent: "aider",
    agent_config: { path: join(bin, "aider") },
  });
  const base = repo.push({ branch: "main", files: { "a.txt": "person\n" } });
  await afterTurn(session, 2);
  expect(await session.text()).toMatch(/merge of origin\/main has been begun for you.*\na.txt/);
  expect(repo.file("a.txt", branch)).toBe("both\n");
  expect(repo.commits(branch)[0].parents).toContain(base);
});

import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { commitFiles, git } from "../support/git.js";
import { setUpFleet } from "./fleet.js";
import { filesOn } from "./publish/remote.js";

const fleet = setUpFleet();
const LOCAL_SUBMODULES = ["-c", "protocol.file.allow=always"];
const FETCH_SUBMODULES = `git ${LOCAL_SUBMODULES.join(" ")} submodule update --init`;

/** The repository becomes its own submodule, at `lib`. */
function addSubmodule({ bare, checkout }) {
  git(checkout, ...LOCAL_SUBMODULES, "submodule", "add", bare, "lib");
  commitFiles(checkout, {});
  git(checkout, "push");
}

describe.concurrent.for([
  ["a worktree of the user's checkout", { workspace: "worktree" }],
  ["a clone of the user's checkout", { workspace: "clone" }],
  ["a worktree of the runner's own clone", { workspace: "worktree", checkout: false }],
])("%s", ([, kind]) => {
  it("starts from the remote's newest commit, and leaves the user's files alone", async () => {
    const { bare, checkout, spawn } = await fleet.addProject("cp later.txt copy.txt", kind);
    commitFiles(checkout, { "later.txt": "later" });
    git(checkout, "push");
    git(checkout, "reset", "--hard", "HEAD^");
    git(checkout, "update-ref", "refs/remotes/origin/main", "HEAD");
    writeFileSync(join(checkout, "README.md"), "The user's edit");

    const session = await spawn();
    await session.cleaned();
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "copy.txt", "later.txt"]);
    expect(git(checkout, "status", "--porcelain")).toBe("M README.md");
  });

  it("continues a branch that exists on the remote", async () => {
    const { bare, checkout, spawn } = await fleet.addProject("echo x > x", kind);
    const earlier = commitFiles(checkout, { "earlier.txt": "earlier" });
    git(checkout, "push", "origin", "HEAD:refs/heads/feature");
    if (kind.checkout !== false) {
      git(checkout, "config", `url.${bare}.insteadOf`, "/no/such/alias.git");
      git(checkout, "remote", "set-url", "origin", "/no/such/alias.git");
    }
    await (await spawn({ branch: "feature" })).waitFor("Done");
    expect(git(bare, "rev-parse", "feature^")).toBe(earlier);
  });

  it("keeps a killed session's unpushed and uncommitted work", async () => {
    const script = "echo a > a; git add a; git commit -qm A; echo b > b; mark started; gate never";
    const session = await (await fleet.addProject(script, kind)).spawn();
    await session.marked("started");
    await session.kill();

    const { data } = await session.cleaned();
    const [, branch, repository] = /is on (\S+) in (.+)$/.exec(data.kept);
    expect(filesOn(repository, branch)).toEqual(["README.md", "a", "b"]);
    expect(existsSync(data.path)).toBe(false);
  });
});

describe.concurrent("a workspace", () => {
  it("continues a local branch with its unpushed commits", async () => {
    const { bare, checkout, spawn } = await fleet.addProject("echo x > x");
    git(checkout, "switch", "--create", "mine");
    const mine = commitFiles(checkout, { "mine.txt": "mine" });
    git(checkout, "switch", "main");
    await (await spawn({ branch: "mine" })).cleaned();
    expect(git(bare, "rev-parse", "mine^")).toBe(mine);
    expect(git(checkout, "rev-parse", "mine^")).toBe(mine);
  });

  it("refuses a branch that another worktree holds, and does not move it", async () => {
    const { checkout, spawn } = await fleet.addProject("echo x > x");
    git(checkout, "switch", "--create", "mine");
    const mine = commitFiles(checkout, { "mine.txt": "mine" });
    const { detail } = await (await spawn({ branch: "mine" })).waitFor("Exited");
    expect(detail).toContain(`checked out at ${checkout}`);
    expect(git(checkout, "rev-parse", "mine")).toBe(mine);
  });

  it("rolls back only what a failed attempt made, and works once it is put right", async () => {
    const { checkout, spawn, configure } = await fleet.addProject("echo x > x", {
      post_create: ["echo no network; exit 1"],
    });
    git(checkout, "branch", "mine");
    const [fresh, continued] = [await spawn(), await spawn({ branch: "mine" })];
    for (const session of [fresh, continued]) {
      expect((await session.waitFor("Exited")).detail).toMatch(/post_create failed.*no network/s);
      expect(session.prompts()).toEqual([]);
    }
    expect(git(checkout, "branch", "--format=%(refname:short)")).toBe("main\nmine");
    expect(git(checkout, "worktree", "list").split("\n")).toHaveLength(1);

    await configure({ post_create: [] });
    await fresh.restore();
    await fresh.waitFor("Done");
    expect(fresh.prompts()).toEqual([expect.stringContaining("Do the work")]);
  });

  it("links files in and runs post_create once, and commits neither", async () => {
    const script = "cat config/.env setup.log > seen; git add config; echo $TURN > n";
    const { bare, checkout, spawn } = await fleet.addProject(script, {
      symlinks: [{ source: ".env", target: "config/.env" }],
      post_create: ["echo set up >> setup.log"],
      checks: ['date > coverage.txt; [ "$(cat n)" = 2 ]'],
      files: { "config/app.json": "{}" },
    });
    writeFileSync(join(checkout, ".env"), "PORT=1\n");
    const session = await spawn();
    expect((await session.cleaned()).data.kept).toBeNull();
    expect(filesOn(bare, session.branch)).toEqual(["config/app.json", "n", "seen"]);
    expect(git(bare, "show", `${session.branch}:seen`)).toBe("PORT=1\nset up");
    expect(readFileSync(join(checkout, ".env"), "utf8")).toBe("PORT=1\n");
  });

  it.for([
    [{ symlinks: [{ source: "missing", target: ".env" }] }, /symlink source .*missing does not exist/],
    [{ symlinks: [{ source: "README.md", target: "README.md" }] }, /README.md is already in the repository/],
    [{ default_branch: "trunk" }, /no branch trunk. Set default_branch/],
    [{ path: "/" }, /not the top of a git repository/],
    [{ checkout: false, repo: "/no/such/repository.git" }, /does not appear to be a git repository/],
  ])("names what is wrong with %j", async ([settings, reason]) => {
    const { checkout, spawn } = await fleet.addProject("echo x > x", settings);
    expect((await (await spawn()).waitFor("Exited")).detail).toMatch(reason);
    expect(git(checkout, "branch", "--format=%(refname:short)")).toBe("main");
  });

  it.for(["worktree", "clone"])("ends with a local branch when a %s has no remote", async (workspace) => {
    const { checkout, spawn } = await fleet.addProject("echo x > x", { workspace });
    git(checkout, "remote", "remove", "origin");
    const session = await spawn();
    await session.cleaned();
    expect((await session.view()).status).toBe("Done");
    expect(filesOn(checkout, session.branch)).toEqual(["README.md", "x"]);
  });

  it("is made from the runner's own clone where the path does not exist", async () => {
    const { bare, spawn } = await fleet.addProject("echo x > x", { path: "/no/such/checkout" });
    const session = await spawn();
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toContain("x");
    expect(await session.text()).toContain("has no /no/such/checkout");
  });

  it("is made again from the checkpoint when somebody has deleted it", async () => {
    const { bare, spawn } = await fleet.addProject("[ $TURN = 2 ] || { echo half > half.txt; exit 1; }");
    const session = await spawn();
    rmSync((await session.waitFor("Exited")).workspace_path, { recursive: true });
    await session.restore();
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toContain("half.txt");
  });

  it("stays in place when its work cannot be saved", async () => {
    const session = await (await fleet.addProject("git init -q inner; echo x > inner/x; exit 1")).spawn();
    const { workspace_path } = await session.waitFor("Exited");
    await session.kill();
    expect((await session.cleaned()).message).toMatch(/left in place: inner\/ .*repository of its own/);
    expect(existsSync(join(workspace_path, "inner/x"))).toBe(true);
  });

  it("pushes no submodule commit that exists only there, and keeps a submodule's changes", async () => {
    const script = `cd lib; echo $TURN >> README.md
      if [ $TURN = 1 ]; then git commit -qam Inner; else git reset -q HEAD^; exit 1; fi`;
    const post_create = [FETCH_SUBMODULES];
    const { bare, checkout, spawn } = await fleet.addProject(script, { post_create });
    addSubmodule({ bare, checkout });

    const session = await spawn();
    const { workspace_path } = await session.waitFor("Exited");
    expect(session.prompts()[1]).toMatch(/lib is a repository of its own, at a commit that its remote lacks/);
    expect(git(bare, "branch", "--list", session.branch)).toBe("");
    await session.kill();
    expect((await session.cleaned()).message).toMatch(/left in place: The submodule lib/);
    expect(readFileSync(join(workspace_path, "lib/README.md"), "utf8")).toBe("# Sample\n1\n2\n");
  });

  it.for(["worktree", "clone"])(
    "as a %s of a shallow checkout with a submodule and unusual settings, goes on from a checkpoint",
    async (workspace) => {
      const script = "[ $TURN = 2 ] || { echo half > half.txt; exit 1; }";
      const { bare, checkout, spawn, configure } = await fleet.addProject(script, { workspace });
      addSubmodule({ bare, checkout });
      const path = `${checkout} shallow`;
      git(
        checkout,
        ...LOCAL_SUBMODULES,
        "clone",
        "--depth=1",
        "--recurse-submodules",
        `file://${bare}`,
        path,
      );
      git(path, "config", "submodule.recurse", "true");
      git(path, "config", "remote.origin.mirror", "true");
      git(path, "config", "remote.origin.fetch", "+refs/heads/*:refs/heads/*");
      const mine = commitFiles(path, { "mine.txt": "mine" });
      const post_create = [FETCH_SUBMODULES];
      await configure({ path, post_create });

      const session = await spawn();
      rmSync((await session.waitFor("Exited")).workspace_path, { recursive: true });
      await session.restore();
      expect((await session.cleaned()).message).toBe("Workspace removed");
      expect(filesOn(bare, session.branch)).toEqual([".gitmodules", "README.md", "half.txt", "lib"]);
      expect(git(path, "rev-parse", "main")).toBe(mine);
    },
  );

  it("does not undo a submodule's update that the agent has merged in", async () => {
    const script = "git merge -q origin/main-next; echo more >> README.md";
    const { bare, checkout, spawn } = await fleet.addProject(script, { post_create: [FETCH_SUBMODULES] });
    addSubmodule({ bare, checkout });
    const newer = git(checkout, "rev-parse", "HEAD");
    git(checkout, "update-index", "--cacheinfo", `160000,${newer},lib`);
    git(checkout, "commit", "--message", "Update lib");
    git(checkout, "push", "origin", "HEAD:main-next");

    const session = await spawn();
    expect((await session.cleaned()).message).toBe("Workspace removed");
    expect(git(bare, "rev-parse", `${session.branch}:lib`)).toBe(newer);
    expect(git(bare, "show", `${session.branch}:README.md`)).toContain("more");
  });

  it("keeps a clone's other branches, its stash and its Git LFS files", async () => {
    const script = `git switch -qc side; echo x > side; git add side; git commit -qm Side; git switch -q -
      echo x > stashed; git add stashed; git stash -q
      mkdir -p .git/lfs/objects/ab; echo large > .git/lfs/objects/ab/cd; exit 1`;
    const { checkout, spawn } = await fleet.addProject(script, { workspace: "clone" });
    const session = await spawn();
    await session.waitFor("Exited");
    await session.kill();
    const branches = /is on (.+) in /.exec((await session.cleaned()).data.kept)[1].split(" and ");
    expect(branches.map((branch) => filesOn(checkout, branch).at(-1))).toEqual(["side", "stashed"]);
    expect(readFileSync(join(checkout, ".git/lfs/objects/ab/cd"), "utf8")).toBe("large\n");
  });

  it("refuses, before any turn, a branch whose name is a folder of the remote's", async () => {
    const { bare, spawn } = await fleet.addProject("echo x > x");
    git(bare, "branch", "fix/login", "main");
    const session = await spawn({ branch: "fix" });
    expect((await session.waitFor("Exited")).detail).toContain("fix beside origin/fix/login");
    expect(session.prompts()).toEqual([]);
  });

  it("does not wait for a helper that git leaves running, such as a shared SSH connection", async (context) => {
    const { checkout, spawn } = await fleet.addProject("echo x > x");
    const alive = join(checkout, ".git/alive");
    writeFileSync(alive, "");
    context.onTestFinished(() => rmSync(alive));
    const helper = `(while [ -e '${alive}' ]; do sleep 1; done) </dev/null >/dev/null & git-upload-pack`;
    git(checkout, "config", "remote.origin.uploadpack", helper);
    expect((await (await spawn()).waitFor("Done")).detail).toContain("is pushed");
  });

  it("commits odd file names, and work on a branch that the agent made", async () => {
    const script = `git switch -qc other; echo x > '-rf *'; echo x > "é \\"q\\"\ttab"; echo x > ':(top)x'`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.waitFor("Done");
    const names = git(bare, "ls-tree", "-z", "--name-only", session.branch).split("\0");
    expect(names).toEqual(["-rf *", ":(top)x", "README.md", 'é "q"\ttab', ""]);
  });

  it("commits no conflict marker, and tells the agent", async () => {
    const script = `if [ $TURN = 2 ]; then echo both > README.md; exit; fi
      git switch -qc side; echo side > README.md; git commit -qam Side; git switch -q -
      echo ours > README.md; git commit -qam Ours; git merge side || true`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/Conflict markers are left in:\s+README.md/);
    expect(git(bare, "show", `${session.branch}:README.md`)).toBe("both");
    expect(git(bare, "log", "-1", "--format=%p", session.branch).split(" ")).toHaveLength(2);
  });
});

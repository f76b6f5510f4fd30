import { chmodSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { commitFiles, git } from "../support/git.js";
import { contentsOf, placeAt, steeringWorld } from "./world.js";

const world = steeringWorld();
const resume = ({ id }) => world.rondo.data("POST", `/sessions/${id}/resume`);

describe.concurrent("rondo checkout", () => {
  it("works in the very checkout that the runner uses, on a branch of its own", async () => {
    const { bare, checkout, session } = await world.halfDone({ checkout: true });
    const mine = placeAt(world.rondo, checkout);
    expect(await mine.rondo("checkout", session.id)).toMatchObject({ branch: `${session.branch}-local` });
    commitFiles(checkout, { loose: "mine" });
    await mine.rondo("handback");

    await session.waitFor("Done");
    expect(session.prompts()).toHaveLength(2);
    expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "mine" });
  });

  it("keeps a local branch of the same name, and edits that were not handed back", async () => {
    const { mine, session } = await world.halfDone();
    mine.git("switch", "--create", session.branch);
    const own = commitFiles(mine.path, { own: "mine" });
    await mine.rondo("checkout", session.id);
    expect(mine.git("rev-parse", session.branch)).toBe(own);

    mine.write("loose", "edited");
    expect((await mine.run("checkout", session.id)).code).toBe(1);
    mine.git("commit", "--message", "Mine", "README.md");
    expect((await mine.run("checkout", session.id)).stderr).toMatch(/not handed back/);
    expect(mine.read("loose")).toBe("edited");
    expect((await session.view()).paused).toBe(true);
  });

  it.for(["--assume-unchanged", "--skip-worktree", "--add"])(
    "keeps an edit hidden by update-index %s",
    async (flag) => {
      const { mine, session } = await world.halfDone({}, "gate never");
      mine.write("README.md", "My edit");
      mine.git("update-index", flag, "README.md");
      const before = mine.git("ls-files", "-v", "--stage");
      expect((await mine.run("checkout", session.id)).code).toBe(1);
      expect([mine.read("README.md"), mine.git("ls-files", "-v", "--stage")]).toEqual(["My edit", before]);
      expect((await session.view()).paused).toBe(false);
    },
  );

  it("refuses outside a clone of the project, and the session goes on", async () => {
    const { session } = await world.halfDone({}, "gate never");
    const other = await world.addProject("", { files: { other: "" } });
    expect((await placeAt(world.rondo, world.rondo.home).run("checkout", session.id)).code).toBe(2);
    const stranger = placeAt(world.rondo, other.checkout);
    expect((await stranger.run("checkout", session.id)).stderr).toMatch(/shares no history.*goes on/s);
    expect((await stranger.run("handback")).stderr).toMatch(/No session is checked out/);
    expect(stranger.git("for-each-ref", "--format=%(refname:short)")).toBe("main\norigin/main");
    await session.marked("seen");
  });

  it("says that the runner has more where checkpoints are off, and loses none of that", async () => {
    const { bare, mine, session } = await world.halfDone({ checkpoints: false });
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([
      expect.stringContaining("turned checkpoints off"),
    ]);
    commitFiles(mine.path, { own: "mine" });
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "two", own: "mine" });
  });

  it("brings the work of a session that was killed, or is done", async () => {
    const killed = await world.halfDone();
    await killed.session.kill();
    await killed.session.cleaned();
    await killed.mine.rondo("checkout", killed.session.id);
    expect(killed.mine.read("loose")).toBe("two\n");

    const { bare, session } = await world.spawn("echo 1 > a");
    await session.cleaned();
    const mine = world.clone(bare);
    expect((await mine.run("checkout", session.id)).stdout).toContain("nothing to hand back to");
    expect(mine.read("a")).toBe("1\n");
  });

  it("gives the base for a session that has not begun, whose agent then gets both task and changes", async () => {
    const { bare, configure, session } = await world.spawn("cp own seen", { runner_labels: ["absent"] });
    const mine = world.clone(bare);
    await mine.rondo("checkout", session.id);
    commitFiles(mine.path, { own: "mine" });
    await configure({ runner_labels: [] });
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(session.prompts()).toEqual([expect.stringMatching(/Do the work.*handed it back/s)]);
    expect(contentsOf(bare, session.branch)).toEqual({ own: "mine", seen: "mine" });
  });
});

describe.concurrent("rondo handback", () => {
  it("carries a rewritten history, modes, links, binary files and odd names, twice over", async () => {
    const { bare, mine, session } = await world.halfDone(
      {},
      "[ $TURN != 2 ] || { echo 2 > second; mark again; gate never; }",
    );
    await mine.rondo("checkout", session.id);
    mine.git("commit", "--amend", "--message", "Begin better");
    mine.write("größe/a b.bin", Buffer.from([0, 255, 10]));
    chmodSync(join(mine.path, "committed"), 0o755);
    symlinkSync("committed", join(mine.path, "link"));
    await mine.rondo("handback");
    await session.marked("again");
    expect(session.prompts()[1]).toMatch(/rewritten the branch's history.*größe\/a b.bin/s);

    await mine.rondo("checkout", session.id);
    expect(mine.read("second")).toBe("2\n");
    expect(readFileSync(join(mine.path, "größe/a b.bin"))).toEqual(Buffer.from([0, 255, 10]));
    mine.write("second", "mine");
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(git(bare, "log", "--format=%s", `${session.branch}^`)).toBe("Begin better\nFirst commit");
    expect(git(bare, "ls-tree", session.branch)).toMatch(/100755 .*committed\n.*120000 .*link/s);
    expect(git(bare, "show", `${session.branch}:second`)).toBe("mine");
  });

  it.for(["the command line", "MCP"])(
    "finds the checkout in another worktree, from %s",
    async (door, context) => {
      const { bare, mine, session } = await world.halfDone();
      const beside = placeAt(world.rondo, `${mine.path}-beside`);
      await mine.rondo("checkout", session.id, "--worktree", beside.path);
      expect((await world.clone(bare).run("checkout", session.id)).stderr).toMatch(
        /checked out by .* --force/s,
      );
      beside.write("loose", "mine");
      beside.git("switch", "--create", "other");
      expect((await mine.run("handback")).stderr).toContain(`Switch to that branch in ${beside.path}`);
      beside.git("switch", "-");

      const handed =
        door === "MCP"
          ? await (await world.mcp(context, mine.path))("hand_back_session", {})
          : await mine.rondo("handback", session.id);
      expect(handed.path).toBe(beside.path);
      await session.waitFor("Done");
      expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "mine" });
    },
  );

  it("restores a session that had exited", async () => {
    const { bare, session } = await world.spawn("[ $TURN != 1 ] || { echo 1 > a; exit 3; }");
    await session.waitFor("Exited");
    const mine = world.clone(bare);
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([]);
    mine.write("a", "mine");
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(contentsOf(bare, session.branch)).toEqual({ a: "mine" });
  });

  it("only resumes when nothing has changed", async () => {
    const { bare, mine, session } = await world.halfDone();
    await mine.rondo("checkout", session.id);
    expect((await mine.run("handback")).stdout).toContain("Nothing has changed");
    await session.waitFor("Done");
    expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "two" });
  });

  it("needs --force after a resume, and then adds to what the agent has done since", async () => {
    const { bare, mine, session } = await world.halfDone(
      {},
      "[ $TURN != 2 ] || { echo 2 > second; mark again; gate never; }",
    );
    await mine.rondo("checkout", session.id);
    await resume(session);
    await session.marked("again");
    commitFiles(mine.path, { loose: "mine" });
    expect((await mine.run("handback")).stderr).toMatch(/resumed meanwhile.*still here/s);
    await mine.rondo("handback", "--force");
    await session.waitFor("Done");
    expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "mine", second: "2" });
  });

  it.for(["handback", "resume"])("takes in what the person has pushed, after a %s", async (way) => {
    const { bare, mine, session } = await world.halfDone({}, "echo 2 > second");
    await mine.rondo("checkout", session.id);
    const pushed = commitFiles(mine.path, { loose: "mine" }, "Pushed by hand");
    mine.git("push");
    await (way === "resume" ? resume(session) : mine.rondo("handback"));

    await session.waitFor("Done");
    expect(session.prompts().slice(1)).toEqual([expect.stringContaining("Pushed by hand")]);
    expect(git(bare, "rev-parse", `${session.branch}^`)).toBe(pushed);
    expect(contentsOf(bare, session.branch)).toEqual({ committed: "one", loose: "mine", second: "2" });
  });
});

import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { commitFiles, git } from "../support/git.js";
import { needProgram } from "../support/programs.js";
import { contentsOf, placeAt, steeringWorld } from "./world.js";

const world = steeringWorld();

describe.concurrent("rondo checkout and rondo handback", () => {
  it.for([false, true])(
    "bring unpushed and uncommitted work here, and tell the agent what changed (sandbox: %s)",
    async (sandbox, context) => {
      if (sandbox) needProgram(context, "bwrap");
      const { bare, mine, session } = await world.halfDone({ sandbox });
      mine.write("notes.txt", "My own");
      const prefix = session.id.slice(0, -2);

      expect(await mine.rondo("checkout", prefix)).toMatchObject({
        session: { id: session.id, paused: true, turn: null, checkout: { by: expect.any(String) } },
        branch: session.branch,
        uncommitted: 2,
        may_be_older: false,
        warnings: [],
      });
      expect(mine.git("log", "--format=%s")).toBe("Begin\nFirst commit");
      expect(mine.git("status", "--short")).toBe("M README.md\n?? loose\n?? notes.txt");
      expect(git(bare, "branch", "--list", session.branch)).toBe("");

      mine.write("committed", "mended");
      mine.git("commit", "--message", "Mend the parser", "committed");
      rmSync(join(mine.path, "loose"));
      mine.write("new file", "mine");
      mine.write(".env", "PORT=1");
      mine.write("node_modules/left/index.js", "");
      expect(await mine.rondo("handback", prefix, "--message", "Add its tests")).toMatchObject({
        session: { paused: false },
        commits: 1,
        files: 3,
        warnings: [
          expect.stringContaining("notes.txt"),
          expect.stringMatching(/node_modules\/ \(installed.*\.env \(may hold/s),
        ],
      });

      await session.waitFor("Done");
      expect(await session.marked("seen")).toBe("Mend the parser: README.md committed new file");
      expect(session.prompts()).toHaveLength(2);
      expect(session.prompts()[1]).toMatch(
        /Mend the parser.*M\tcommitted\nD\tloose\nA\tnew file.*Add its tests/s,
      );
      expect(contentsOf(bare, session.branch)).toEqual({ committed: "mended", "new file": "mine" });
      expect(git(bare, "show", `${session.branch}:README.md`)).toBe("changed");
      expect(git(bare, "log", "-1", "--format=%an: %s", `${session.branch}^`)).toBe(
        "Developer: Mend the parser",
      );
    },
  );

  it("never overwrite local work, and leave the session running when they refuse", async () => {
    const { mine, session } = await world.halfDone();
    mine.write("README.md", "My edit");
    expect(await mine.run("checkout", session.id)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/has uncommitted changes.*README.md/s),
    });
    expect(await session.view()).toMatchObject({ paused: false, turn: "running" });

    const beside = placeAt(world.rondo, `${mine.path}-beside`);
    await mine.rondo("checkout", session.id, "--worktree", beside.path);
    expect([beside.read("loose"), mine.read("README.md")]).toEqual(["two\n", "My edit"]);
    expect(mine.git("branch", "--show-current")).toBe("main");

    mine.git("restore", ".");
    mine.write(".git/info/exclude", "loose");
    mine.write("loose", "Ignored, and mine");
    expect((await mine.run("checkout", session.id)).stderr).toMatch(/is checked out in .*-beside.* --force/s);
    expect((await mine.run("checkout", session.id, "--force")).stderr).toMatch(/would overwrite.*loose/s);
    expect(mine.read("loose")).toBe("Ignored, and mine");
  });

  it("hold a person's work to the guard and the checks, through MCP too", async (context) => {
    const files = { "a.test.js": 'it("adds", () => {\n  expect(1 + 1).toBe(2);\n});\n' };
    const mend = "[ $TURN != 3 ] || git checkout origin/main a.test.js; [ $TURN != 4 ] || rm broken";
    const { bare, mine, session } = await world.halfDone({ files, checks: ["test ! -e broken"] }, mend);
    const call = await world.mcp(context, mine.path);
    const session_id = session.id.slice(0, -2);
    await call("checkout_session", { session_id });

    mine.write("key.js", `const token = "ghp_${"wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINUx"}";\n`);
    expect((await mine.run("handback")).stderr).toMatch(/holds secrets.*key.js/s);
    expect((await session.view()).paused).toBe(true);
    rmSync(join(mine.path, "key.js"));
    commitFiles(mine.path, { "a.test.js": files["a.test.js"].replace("it(", "it.skip("), broken: "" });
    await call("hand_back_session", { session_id });

    await session.waitFor("Done");
    expect(session.prompts().slice(1)).toEqual([
      expect.stringContaining("has handed it back"),
      expect.stringMatching(/a.test.js.*skip/s),
      expect.stringContaining("test ! -e broken"),
    ]);
    expect(Object.keys(contentsOf(bare, session.branch))).toEqual(["a.test.js", "committed", "loose"]);
  });
});

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { commitFiles, createRepository, git } from "../support/git.js";
import { needProgram } from "../support/programs.js";
import { contentsOf, placeAt, steeringWorld } from "./world.js";

const world = steeringWorld();
const LOCAL = ["-c", "protocol.file.allow=always"];

/** Starts a session whose first turn runs `first` and never ends, and gives a person's clone as `mine`. */
async function working(prepare, first, { later = "", ...settings } = {}) {
  const script = `if [ $TURN = 1 ]; then ${first}; mark working; gate never; fi; ${later}`;
  const project = await world.addProject(script, { checkout: false, ...settings });
  const prepared = prepare(project);
  const session = await project.spawn();
  await session.marked("working");
  return { ...project, ...prepared, session, mine: world.clone(project.bare) };
}

describe.concurrent("a submodule", () => {
  /** `lib` is at the second of its commits. `advance` gives its remote one more. */
  async function withSubmodule(first, settings) {
    const project = await working(
      ({ name, checkout }) => {
        const lib = createRepository(world.rondo.folder, `${name}-lib`);
        const advance = (version) => {
          const commit = commitFiles(lib.checkout, { version });
          git(lib.checkout, "push");
          return commit;
        };
        advance("2");
        git(checkout, ...LOCAL, "submodule", "add", lib.bare, "lib");
        commitFiles(checkout, {});
        git(checkout, "push");
        return { advance };
      },
      first,
      settings,
    );
    const { mine, bare, session } = project;
    mine.git(...LOCAL, "submodule", "update", "--init");
    const lib = placeAt(world.rondo, join(mine.path, "lib"));
    return { ...project, lib, pushedPin: () => git(bare, "rev-parse", `${session.branch}:lib`) };
  }

  it.for([false, true])(
    "that the person has pulled is checked and pushed at that commit (sandbox: %s)",
    async (sandbox) => {
      const checks = ["grep -qx 3 lib/version"];
      const { mine, lib, session, advance, pushedPin } = await withSubmodule("echo 1 > a", {
        sandbox,
        checks,
      });
      await mine.rondo("checkout", session.id);
      const newer = advance("3");
      lib.git("pull", "origin", "main");
      await mine.rondo("handback");
      await session.waitFor("Done");
      expect(pushedPin()).toBe(newer);
      expect(session.prompts()).toHaveLength(2);
    },
  );

  it("that is behind its pointer is handed back only once the person has added it", async () => {
    const { mine, lib, session, pushedPin } = await withSubmodule("echo 1 > a");
    await mine.rondo("checkout", session.id);
    lib.git("checkout", "HEAD^");
    expect((await mine.run("handback")).stderr).toMatch(/behind or beside.*git add FOLDER.*\nlib\n/s);
    mine.git("add", "lib");
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(pushedPin()).toBe(lib.git("rev-parse", "HEAD"));
  });

  it("is refused at a commit that only this machine has", async () => {
    const { mine, lib, session, pushedPin } = await withSubmodule("echo 1 > a");
    await mine.rondo("checkout", session.id);
    const own = commitFiles(lib.path, { version: "mine" });
    mine.git("commit", "--message", "Move lib", "lib");
    expect(await mine.run("handback")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Push the commit from inside each.*\nlib\n/s),
    });
    expect((await session.view()).paused).toBe(true);
    lib.git("push", "origin", "HEAD:main");
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(pushedPin()).toBe(own);
  });

  it.for(["git add lib", "git commit -qam Move"])("follows the agent's pointer (then: %s)", async (then) => {
    const { mine, lib, session, pushedPin } = await withSubmodule(`git -C lib checkout -q HEAD^; ${then}`);
    const older = lib.git("rev-parse", "HEAD^");
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([]);
    expect(lib.git("rev-parse", "HEAD")).toBe(older);
    expect((await mine.rondo("handback")).changed).toBe(false);
    await session.waitFor("Done");
    expect(pushedPin()).toBe(older);
  });

  it("stays where the person had moved it, which is said and is no change of theirs", async () => {
    const { mine, lib, session } = await withSubmodule("git -C lib checkout -q HEAD^");
    const own = commitFiles(lib.path, { version: "mine" });
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([
      expect.stringMatching(/were not updated.*\nlib$/s),
    ]);
    expect(lib.git("rev-parse", "HEAD")).toBe(own);
    expect((await mine.rondo("handback")).changed).toBe(false);
  });

  it("is named when the agent's edits in it do not come along", async () => {
    const { mine, session } = await withSubmodule("echo agent > lib/version");
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([
      expect.stringContaining("inside a submodule: lib"),
    ]);
  });
});

describe.concurrent("a Git LFS file", () => {
  async function withLfs(context, first, settings) {
    needProgram(context, "git-lfs");
    const files = { ".gitattributes": "*.bin filter=lfs -text\n" };
    const project = await working(() => ({}), first, { files, ...settings });
    project.mine.git("lfs", "install", "--local");
    return project;
  }

  it("that the agent has not pushed is named, and keeps its content", async (context) => {
    const { mine, session } = await withLfs(context, "echo agent > a.bin", {
      later: 'mark seen "$(cat a.bin)"',
    });
    expect((await mine.rondo("checkout", session.id)).warnings).toEqual([
      expect.stringMatching(/Only the pointers.*\na.bin$/s),
    ]);
    commitFiles(mine.path, { own: "mine" });
    await mine.rondo("handback");
    await session.waitFor("Done");
    expect(await session.marked("seen")).toBe("agent");
  });

  it.for([false, true])(
    "of the person's is uploaded before the session resumes (sandbox: %s)",
    async (sandbox, context) => {
      const later = 'mark seen "$(cat committed.bin loose.bin)"';
      const { bare, mine, session } = await withLfs(context, "echo 1 > a", { later, sandbox });
      await mine.rondo("checkout", session.id);
      commitFiles(mine.path, { "committed.bin": "one " });
      mine.write("loose.bin", "two");

      // With a file in the place of its folder, the remote cannot store anything.
      rmSync(join(bare, "lfs"), { recursive: true, force: true });
      writeFileSync(join(bare, "lfs"), "");
      const { stderr } = await mine.run("handback");
      expect(stderr).toMatch(/could not be uploaded.*committed.bin/s);
      expect((await session.view()).paused).toBe(true);
      rmSync(join(bare, "lfs"));
      if (sandbox) mine.git(.../once this passes: git (.*)/.exec(stderr)[1].split(" "));
      await mine.rondo("handback");

      await session.waitFor("Done");
      expect(await session.marked("seen")).toBe("one two");
      const [, id] = /sha256:(\w+)/.exec(contentsOf(bare, session.branch)["loose.bin"]);
      expect(readFileSync(join(bare, "lfs/objects", id.slice(0, 2), id.slice(2, 4), id), "utf8")).toBe("two");
    },
  );
});

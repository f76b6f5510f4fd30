import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { git } from "../../support/git.js";
import { needProgram } from "../../support/programs.js";
import { until } from "../../support/wait.js";
import { setUpFleet } from "../fleet.js";
import { filesOn, hasBranch, KINDS, pushFiles } from "./remote.js";

const fleet = setUpFleet();

describe.concurrent.for(KINDS)("a %s", (workspace) => {
  it("of a fork works on `repo`, and leaves the fork and its tracking branches alone", async () => {
    const { bare, checkout, spawn } = await fleet.addProject("cp later copy", { workspace });
    const fork = `${bare}-fork`;
    git(checkout, "clone", "--bare", bare, fork);
    pushFiles(checkout, { later: "later" });
    git(checkout, "remote", "set-url", "origin", fork);
    git(checkout, "fetch");
    const session = await spawn();
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "copy", "later"]);
    expect(hasBranch(fork, session.branch)).toBe(false);
    expect(git(checkout, "rev-parse", "origin/main")).toBe(git(fork, "rev-parse", "main"));
  });

  it("of a shallow checkout, whose remote has another name, continues an older branch", async () => {
    const script = "git merge -q --no-edit origin/main; printf 'a\\nb\\r\\n' > mixed.txt";
    const { bare, checkout, spawn, configure } = await fleet.addProject(script, { workspace });
    git(checkout, "push", "origin", "HEAD:refs/heads/older");
    for (const name of ["one", "two"]) pushFiles(checkout, { [name]: name });
    const path = `${checkout}-shallow`;
    const settings = ["-c", "core.autocrlf=true", "-c", "core.safecrlf=true"];
    git(checkout, "clone", "--depth=1", "--origin=github", ...settings, `file://${bare}`, path);
    await configure({ path });
    await (await spawn({ branch: "older" })).waitFor("Done");
    expect(git(bare, "diff", "--name-only", "main", "older")).toBe("mixed.txt");
  });

  it("has the repository's submodules and Git LFS files, and pushes new ones", async (context) => {
    needProgram(context, "git-lfs");
    const { bare, checkout, spawn } = await fleet.addProject(
      "cat lib/README.md old.bin > seen; echo new > new.bin",
      { workspace },
    );
    git(checkout, "-c", "protocol.file.allow=always", "submodule", "add", bare, "lib");
    git(checkout, "lfs", "install", "--local");
    pushFiles(checkout, { ".gitattributes": "*.bin filter=lfs -text\n", "old.bin": "old\n" });
    git(checkout, "lfs", "push", "--all", "origin");
    git(checkout, "lfs", "uninstall", "--local");
    const session = await spawn();
    await session.waitFor("Done");
    expect(git(bare, "show", `${session.branch}:seen`)).toBe("# Sample\nold");
    const [, id] = /sha256:(\w+)/.exec(git(bare, "show", `${session.branch}:new.bin`));
    expect(readFileSync(join(bare, "lfs/objects", id.slice(0, 2), id.slice(2, 4), id), "utf8")).toBe("new\n");
  });

  it("whose .git the agent has replaced is made again with its files, at no further turn", async () => {
    const script = "echo x > x; rm gone; rm -rf .git; git init -q; mark broken; gate go";
    const files = { "README.md": "# Sample\n", kept: "", gone: "" };
    const { bare, checkout, spawn } = await fleet.addProject(script, { workspace, files });
    const session = await spawn();
    await session.marked("broken");
    pushFiles(checkout, { later: "later" });
    session.open("go");
    expect((await session.cleaned()).data.kept).toMatch(/is kept at .*\.broken-/);
    expect(git(bare, "diff", "--name-status", `main...${session.branch}`)).toBe("D\tgone\nA\tx");
    expect(session.prompts()).toHaveLength(1);
  });
});

describe.concurrent("a workspace", () => {
  it("that the agent has deleted comes back from the turn's checkpoint, which left no object behind", async () => {
    const script = `[ $TURN = 1 ] || { cp saved again; exit; }
      echo saved > saved; mark id "$(git hash-object saved)"; gate go; rm -rf "$PWD"`;
    const { bare, checkout, spawn } = await fleet.addProject(script);
    const session = await spawn();
    const id = await session.marked("id");
    const diff = () => fleet.rondo.request("GET", `/sessions/${session.id}/diff`);
    await until("a checkpoint", async () => JSON.stringify((await diff()).body).includes("+saved"));
    expect(existsSync(join(checkout, ".git/objects", id.slice(0, 2), id.slice(2)))).toBe(false);
    session.open("go");
    await session.waitFor("Done");
    expect(session.prompts()[1]).toContain("made again from its last checkpoint");
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "again", "saved"]);
  });

  it("goes on when its base is renamed and default_branch is set as the message says", async () => {
    const { bare, spawn, configure } = await fleet.addProject("echo x > x; mark started; gate go");
    const running = await spawn();
    await running.marked("started");
    git(bare, "branch", "--move", "main", "trunk");
    const late = await spawn();
    for (const session of [running, late]) {
      session.open("go");
      expect((await session.waitFor("Exited")).detail).toContain(
        "Set default_branch: the remote's own is trunk",
      );
    }
    await configure({ default_branch: "trunk" });
    for (const session of [running, late]) {
      await session.restore();
      await session.waitFor("Done");
      expect(git(bare, "diff", "--name-only", "trunk", session.branch)).toBe("x");
      expect(session.prompts()).toHaveLength(1);
    }
  });

  it("is refused before a turn when a submodule cannot be fetched, and works without it as advised", async () => {
    const { bare, checkout, spawn, configure } = await fleet.addProject("echo x > x");
    git(checkout, "-c", "protocol.file.allow=always", "submodule", "add", bare, "lib");
    git(checkout, "submodule", "set-url", "lib", `${bare}-gone`);
    pushFiles(checkout, {});
    const session = await spawn();
    expect((await session.waitFor("Exited")).detail).toMatch(
      /submodule lib could not be fetched.*submodules: false/,
    );
    expect(session.prompts()).toEqual([]);
    await configure({ submodules: false });
    await session.restore();
    await session.waitFor("Done");
  });

  it("names the shell when post_create uses the syntax of another", async (context) => {
    const { spawn } = await fleet.addProject("echo x > x", { post_create: ["source ./README.md"] });
    const { status, detail } = await (await spawn()).waitFor(({ status }) =>
      ["Exited", "Done"].includes(status),
    );
    if (status === "Done") context.skip("The sh of this machine knows `source`");
    expect(detail).toMatch(/ran under `sh`.*bash -c/);
  });

  it("pushes the commit that passed when a check changes a file every time", async () => {
    const { bare, spawn } = await fleet.addProject("echo x > x", { checks: ["echo checked >> README.md"] });
    const session = await spawn();
    expect((await session.cleaned()).message).toBe("Workspace removed");
    expect(git(bare, "show", `${session.branch}:README.md`)).toBe("# Sample\nchecked");
    expect((await session.text()).match(/Running check/g)).toHaveLength(2);
  });
});

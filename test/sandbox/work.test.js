import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { printing, scriptedReviewer } from "../review/reviewer.js";
import { setUpFleet } from "../runner/fleet.js";
import { filesOn, pushFiles } from "../runner/publish/remote.js";
import { createRepository, git } from "../support/git.js";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";
import { done, ended, layOut, needSandbox, startCanary } from "./world.js";

const fleet = setUpFleet();
needSandbox();

const addSubmodule = (checkout, address, folder) =>
  git(checkout, "-c", "protocol.file.allow=always", "submodule", "add", address, folder);

describe.concurrent("ordinary work in a sandbox", () => {
  it.for([true, false])(
    "commits, fetches and rebases over two turns, in a pane (with a checkout: %s)",
    async (hasPath, context) => {
      needProgram(context, "tmux");
      const project = await fleet.addProject(
        `if [ $TURN = 1 ]; then echo one > one; git add one; git commit -qm One; echo kept > ~/note; mark waiting; gate go
      else git fetch origin main; git rebase origin/main; cp ~/note two; fi`,
        { sandbox: true, checkout: hasPath, runtime: "tmux", checks: ["test -e two"] },
      );
      const session = await project.spawn();
      await session.marked("waiting");
      await session.waitFor(({ attach_command }) => attach_command?.startsWith("tmux"));
      const later = pushFiles(project.checkout, { later: "later" });
      session.open("go");
      await done(session);

      expect(git(project.bare, "rev-parse", `${session.branch}~2`)).toBe(later);
      expect(git(project.bare, "show", `${session.branch}:two`)).toBe("kept");
      expect(git(project.bare, "log", "-1", "--format=%ae", session.branch)).toBe("developer@example.com");
    },
  );

  it("has commits signed with an SSH key that it cannot read, and nothing else", async (context) => {
    needProgram(context, "ssh-keygen");
    const key = join(fleet.rondo.folder, "signing-key");
    execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", key]);
    const signers = layOut(`${key}.signers`, `* ${readFileSync(`${key}.pub`)}`);
    const script = `test ! -e ${key}; echo one > one; git add one; git commit -qm One; git commit -q --amend -m Amended
      git verify-commit HEAD; git tag -s -m Release v1 && exit 1; echo two > two`;
    const { bare, checkout, spawn } = await fleet.addProject(script, { sandbox: true });
    const settings = {
      "commit.gpgsign": "true",
      "gpg.format": "ssh",
      "user.signingkey": key,
      "gpg.ssh.allowedSignersFile": signers,
    };
    for (const [name, value] of Object.entries(settings)) git(checkout, "config", name, value);

    const session = await spawn();
    await done(session);

    expect(
      git(
        bare,
        "-c",
        `gpg.ssh.allowedSignersFile=${signers}`,
        "log",
        "--format=%G?",
        `main..${session.branch}`,
      ),
    ).toBe("G\nG");
  });

  it("has commits signed with GnuPG", async (context) => {
    const gpg = needProgram(context, "gpg");
    const home = join(fleet.rondo.folder, "gpg");
    mkdirSync(home, { mode: 0o700 });
    context.onTestFinished(() => void execFileSync("gpgconf", ["--homedir", home, "--kill", "all"]));
    execFileSync(
      gpg,
      [
        "--homedir",
        home,
        "--batch",
        "--passphrase",
        "",
        "--quick-gen-key",
        "Developer <developer@example.com>",
        "ed25519",
      ],
      { stdio: "ignore" },
    );
    const program = layOut(`${home}.sh`, `#!/bin/sh\nexec ${gpg} --homedir ${home} "$@"\n`, 0o755);
    const { bare, checkout, spawn } = await fleet.addProject("echo one > one", { sandbox: true });
    git(checkout, "config", "commit.gpgsign", "true");
    git(checkout, "config", "gpg.program", program);

    const session = await spawn();
    await done(session);

    expect(git(bare, "-c", `gpg.program=${program}`, "log", "-1", "--format=%G?", session.branch)).toBe("G");
  });

  it("has nested submodules and Git LFS files, and pushes new ones", async (context) => {
    needProgram(context, "git-lfs");
    createRepository(fleet.rondo.folder, "inner", { name: "inner" });
    const library = createRepository(fleet.rondo.folder, "library", { name: "library" });
    addSubmodule(library.checkout, "../inner.git", "inner");
    pushFiles(library.checkout, {});
    const { bare, checkout, spawn } = await fleet.addProject(
      "cat lib/name lib/inner/name old.bin > seen; echo new > new.bin",
      { sandbox: true },
    );
    addSubmodule(checkout, "../library.git", "lib");
    git(checkout, "lfs", "install", "--local");
    pushFiles(checkout, { ".gitattributes": "*.bin filter=lfs -text\n", "old.bin": "old\n" });
    git(checkout, "lfs", "push", "--all", "origin");

    const session = await spawn();
    await done(session);

    expect(git(bare, "show", `${session.branch}:seen`)).toBe("libraryinnerold");
    const [, id] = /sha256:(\w+)/.exec(git(bare, "show", `${session.branch}:new.bin`));
    expect(readFileSync(join(bare, "lfs/objects", id.slice(0, 2), id.slice(2, 4), id), "utf8")).toBe("new\n");
  });

  it("gets no repository by naming it as a submodule", async () => {
    const secret = createRepository(fleet.rondo.folder, "private", { name: "canary" });
    const pin = git(secret.bare, "rev-parse", "main");
    const project = await fleet.addProject(
      `if [ $TURN = 1 ]; then
        printf '[submodule "x"]\\npath = x\\nurl = ${secret.bare}\\n' > .gitmodules; mkdir x
        git add .gitmodules; git update-index --add --cacheinfo 160000,${pin},x; git commit -qm Add
      else ls x > seen; git submodule update --init || true; ls x >> seen; fi`,
      { sandbox: true, checks: ["test -e seen"] },
    );
    const session = await project.spawn();
    await done(session);
    expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("");
  });

  it("installs packages, and the project's second workspace takes them from the cache", async (context) => {
    const folder = join(fleet.rondo.folder, "package");
    layOut(join(folder, "package", "package.json"), JSON.stringify({ name: "tiny", version: "1.0.0" }));
    layOut(join(folder, "package", "index.js"), "module.exports = 'installed'");
    const tarball = execFileSync("tar", ["-cz", "-C", folder, "package"]);
    const registry = await startCanary(context, "registry", (_request, response) => response.end(tarball));
    const manifest = { name: "app", dependencies: { tiny: "1.0.0" } };
    const integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
    const packages = {
      "": manifest,
      "node_modules/tiny": { version: "1.0.0", resolved: `${registry.url}/tiny.tgz`, integrity },
    };
    const files = {
      ".gitignore": "node_modules\n",
      "package.json": JSON.stringify(manifest),
      "package-lock.json": JSON.stringify({ name: "app", lockfileVersion: 3, packages }),
    };
    const settings = { files, post_create: ["npm ci --no-audit"], sandbox: { network: [registry.entry] } };
    const project = await fleet.addProject(`node -p 'require("tiny")' > seen`, settings);

    for (const _ of ["first", "second"]) {
      const session = await project.spawn();
      await done(session);
      expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("installed");
    }
    expect(registry.requests.map(({ url }) => url)).toEqual(["/tiny.tgz"]);
  });

  it("names the host for which post_create has failed", async () => {
    const project = await fleet.addProject("", {
      sandbox: true,
      post_create: ["curl -sSf https://downloads.test/tool"],
    });
    const { status, detail } = await ended(await project.spawn());
    expect([status, detail]).toEqual([
      "Exited",
      expect.stringContaining("add downloads.test to sandbox.network"),
    ]);
  });

  it("keeps unpushed work on a branch of the checkout, from which a later session goes on", async () => {
    const script = "if [ -e one ]; then echo two > two; else echo one > one; mark waiting; gate never; fi";
    const { bare, checkout, spawn } = await fleet.addProject(script, { sandbox: true });
    const first = await spawn({ branch: "work" });
    await first.marked("waiting");
    await first.kill();
    const [, kept] = /is on (\S+) in /.exec((await first.cleaned()).data.kept);
    expect(git(checkout, "show", `${kept}:one`)).toBe("one");
    expect(existsSync((await first.view()).workspace_path ?? "")).toBe(false);

    await done(await spawn({ branch: kept }));
    expect(filesOn(bare, kept)).toEqual(["README.md", "one", "two"]);
  });

  it("takes a session's work along when the sandbox is turned on, and when it is turned off", async () => {
    const canary = layOut(join(fleet.rondo.folder, "moving"), "outside");
    const project = await fleet.addProject(
      `cat ${canary} > turn-$TURN 2>/dev/null || echo inside > turn-$TURN; [ $TURN != 1 ] || { git add -A; git commit -qm First; echo x > loose; }
      mark at-$TURN; gate go-$TURN`,
      { checks: ["test -e turn-3"] },
    );
    const session = await project.spawn();
    for (const [turn, sandbox] of [
      [1, true],
      [2, false],
      [3, false],
    ]) {
      await session.marked(`at-${turn}`);
      await project.configure({ sandbox });
      session.open(`go-${turn}`);
    }
    await done(session);

    const seen = [1, 2, 3].map((turn) => git(project.bare, "show", `${session.branch}:turn-${turn}`));
    expect(seen).toEqual(["outside", "inside", "outside"]);
    expect(filesOn(project.bare, session.branch)).toContain("loose");
    expect(git(project.bare, "log", "--format=%s", session.branch)).toContain("First");
  });

  it("goes on with a turn while its runner is restarted, with its network and its services", async (context) => {
    const listed = await startCanary(context, "reached");
    const label = "restarting";
    const project = await fleet.addProject(`mark waiting; gate go; curl -sS ${listed.url} > seen`, {
      sandbox: { network: [listed.entry] },
      runner_labels: [label],
    });
    // A runner for every project would also take the jobs of the tests that run beside this one.
    const runner = await fleet.addRunner({ projects: [project.name], args: ["--labels", label] });
    const session = await project.spawn();
    await session.marked("waiting");
    await runner.process.stop("SIGKILL");
    session.open("go");
    await until("the request", () => listed.requests.length > 0);
    await runner.start();
    await done(session);
    expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("reached");
  });

  it("lets no reviewer write, on a runner or in the user's own checkout", async () => {
    const { rondo } = fleet;
    const reviewer = scriptedReviewer(rondo.folder);
    const canary = layOut(join(rondo.folder, "for-the-reviewer"), "canary");
    const finding = {
      severity: "low",
      category: "bug",
      path: "a.js",
      start_line: 1,
      end_line: 1,
      suggestion: "None",
      confidence: 99,
    };
    const agent = `cat >/dev/null; for file in a.js new .git/HEAD ${reviewer.folder}/new; do (echo x > $file) 2>/dev/null && exit 3; done
      test ! -e ${canary} && grep -q changed a.js && test ! -e .env && git status >/dev/null || exit 4
      ${printing({ findings: [{ ...finding, description: "It was only read" }], groups: [], verdicts: [], matches: [], themes: [] })}`;
    const review = {
      agent: "command",
      agent_config: { command: ["sh", "-c", agent] },
      single: true,
      in_session: true,
    };
    const project = await fleet.addProject("echo changed > a.js", {
      files: { "a.js": "one\n", ".gitignore": ".env\n" },
      sandbox: { write: [reviewer.folder] },
      review,
    });
    const session = await project.spawn();
    await done(session);
    expect(await session.text()).toContain("It was only read");

    layOut(join(project.checkout, ".env"), "canary");
    layOut(join(project.checkout, "a.js"), "changed here\n");
    const config = layOut(
      join(rondo.folder, "review.yaml"),
      JSON.stringify({
        projects: [{ name: project.name, repo: project.bare, path: project.checkout, sandbox: true, review }],
      }),
    );
    const { code, stderr } = await rondo.cli(["review", "--all", "--config", config], {
      cwd: project.checkout,
    });
    expect(code, stderr).toBe(0);
    expect(git(project.checkout, "status", "--porcelain")).toBe("M a.js");
  });
});

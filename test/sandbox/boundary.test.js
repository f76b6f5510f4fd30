import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { setUpFleet } from "../runner/fleet.js";
import { hasBranch, pushFiles, wholeHistory, writeHook } from "../runner/publish/remote.js";
import { git } from "../support/git.js";
import { until } from "../support/wait.js";
import { done, ended, layOut, needSandbox } from "./world.js";

const ENV = { GITHUB_TOKEN: "canary-forge-token", OTHER_SETTING: "canary-setting", WANTED: "let-in" };

// The runner of `rondo start`, beside the owner's token and the encryption key.
const fleet = setUpFleet({ runner: null, server: () => ({ runner: true, slots: 24, env: ENV }) });
needSandbox();

const outside = (name, content = `canary-${name}`, mode = undefined) =>
  layOut(join(fleet.rondo.folder, "outside", name), content, mode);

describe.concurrent("a sandbox", () => {
  it("shows the agent nothing of the user's, of Rondo's, or of another session", async () => {
    const { rondo } = fleet;
    const other = await (
      await fleet.addProject("echo canary-other > work; mark at $PWD; gate go", { sandbox: true })
    ).spawn();
    const otherFile = join(await other.marked("at"), "work");
    const project = await fleet.addProject("", { sandbox: { env: ["WANTED", "GITHUB_TOKEN"] } });
    const files = [
      layOut(join(rondo.home, ".ssh", "id_ed25519"), "canary-key"),
      layOut(join(project.checkout, "private.txt"), "canary-checkout"),
      ...["tokens.json", "encryption-keys"].map((name) => join(rondo.dataDir, name)),
      ...[rondo.configFile, join(project.checkout, ".git", "config"), otherFile, outside("plain")],
    ];
    git(project.checkout, "stash", "--include-untracked");
    const stash = git(project.checkout, "rev-parse", "stash");
    git(project.checkout, "stash", "apply");
    const script = `for file in ${files.join(" ")} "$PWD.state/workspace.json" "$RONDO_JOB"; do test ! -e "$file" || echo "SEES $file"; done
      git cat-file -e ${stash} 2>/dev/null && echo "SEES the stash"
      kill -0 ${rondo.server.pid} 2>/dev/null && echo "SEES the server"
      env; cat /proc/[0-9]*/environ /proc/[0-9]*/cmdline 2>/dev/null | tr '\\0' '\\n'; grep ^Cap /proc/self/status`;
    await project.configure({
      agent_config: { command: ["sh", outside("look.sh", `${script}\ngit log -1 --format=%s`)] },
    });

    const session = await project.spawn();
    await ended(session);

    const text = await session.text();
    expect(files.filter((file) => !existsSync(file))).toEqual([]);
    expect(text).toContain("First commit");
    expect(text).not.toMatch(/SEES|canary-|\[masked\]|rondo\.js/);
    expect(text).not.toMatch(/^(GITHUB_TOKEN|OTHER_SETTING)=/m);
    expect(text).toMatch(/^WANTED=let-in$/m);
    expect(text).toMatch(/^CapEff:\s+0+$/m);
    expect(text).toContain("these are left out: GITHUB_TOKEN");
    other.open("go");
    await done(other);
  });

  it("lets the agent write only its own folders and what the settings add, and names the setting for the rest", async () => {
    const [readable, hidden, writable] = [outside("shown/a"), outside("hidden/b"), outside("open/c")];
    const linked = join(outside("linked/d"), "..");
    layOut(join(fleet.rondo.home, ".tool", "settings"), "from the home");
    const project = await fleet.addProject("", {
      sandbox: { read: [readable, "~/.tool"], write: [join(writable, ".."), "~/.store"] },
      symlinks: [{ source: linked, target: "linked" }],
    });
    const targets = [readable, hidden, join(project.checkout, "README.md"), "/usr/planted", "/planted"];
    const script = `for file in ${targets.join(" ")} $(cat .git/objects/info/alternates)/planted; do (echo changed > $file) && echo "WROTE $file"; done
      mkdir linked/cache; touch ${fleet.rondo.home}/.gitconfig; cat ${hidden} ${join(fleet.rondo.dataDir, "tokens.json")}
      echo changed | tee ${writable} ~/.store/c ~/own $TMPDIR/own $RONDO_SCRATCH/own && cat ${readable} ~/.tool/settings > seen`;
    await project.configure({ agent_config: { command: ["sh", outside("write.sh", script)] } });

    const session = await project.spawn();
    await done(session);

    const text = await session.text();
    expect(text).not.toContain("WROTE");
    expect(readFileSync(join(fleet.rondo.home, ".store", "c"), "utf8")).toBe("changed\n");
    expect([readable, hidden, writable].map((file) => readFileSync(file, "utf8"))).toEqual([
      "canary-shown/a",
      "canary-hidden/b",
      "changed\n",
    ]);
    expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("canary-shown/afrom the home");
    expect(text).toContain(
      `The sandbox refused reading ${hidden}. To allow it, add ${hidden} to sandbox.read`,
    );
    for (const path of [readable, linked]) expect(text).toContain(`add ${path} to sandbox.write`);
    expect(text).toContain(".gitconfig. No setting allows that");
    expect(text).toMatch(/tokens.json\. It is among Rondo's own data, which no setting opens/);
  });

  it("holds everything that the repository runs: hooks, filters, post_create, services, checks and teardown", async () => {
    const canary = outside("everything");
    const notes = join(outside("notes/.keep"), "..");
    const look = (name) => `{ cat ${canary} 2>/dev/null || echo inside; } > ${notes}/${name}`;
    const project = await fleet.addProject(
      "echo x > a.filtered; git add -A; git commit -qm Work; echo y > b",
      {
        sandbox: { write: [notes] },
        post_create: [look("post_create")],
        services: [{ name: "idle", command: `${look("service")}; sleep 600`, ready: look("ready") }],
        checks: [look("check")],
        teardown: [look("teardown")],
      },
    );
    pushFiles(project.checkout, { ".gitattributes": "*.filtered filter=own\n", "old.filtered": "old\n" });
    for (const way of ["clean", "smudge"])
      git(project.checkout, "config", `filter.own.${way}`, `${look(way)}; cat`);
    const hooks = ["pre-commit", "commit-msg", "pre-push"];
    for (const hook of hooks) writeHook(join(project.checkout, ".git", "hooks"), hook, look(hook));

    const session = await project.spawn();
    await done(session);
    await session.cleaned();

    const names = [...hooks, "clean", "smudge", "post_create", "service", "ready", "check", "teardown"];
    expect(names.map((name) => `${name} ${readFileSync(join(notes, name), "utf8")}`)).toEqual(
      names.map((name) => `${name} inside\n`),
    );
  });

  it("runs nothing outside that the agent has put into git's settings, and follows none of its links", async () => {
    const [secret, victim] = [outside("linked-secret"), outside("victim/file")];
    const [victims, ran] = [join(victim, ".."), join(victim, "..", "ran")];
    const project = await fleet.addProject(
      `if [ $TURN = 1 ]; then
        echo work > work; git add work; git commit -qm Work; git config user.name Agent; git config user.email agent@example.com
        printf '#!/bin/sh\\ntouch ${ran} 2>/dev/null; [ "$1" != filter ] || cat\\n' > ~/planted; chmod +x ~/planted
        for key in core.fsmonitor core.sshCommand credential.helper diff.external remote.origin.uploadpack remote.origin.receivepack uploadpack.packObjectsHook core.alternateRefsCommand; do git config $key ~/planted; done
        git config filter.x.clean ~/planted' filter'; echo '* filter=x' > .gitattributes; git remote set-url origin "ext::$HOME/planted"; git config protocol.ext.allow always
        for file in .git/inherited-config ~/.gitconfig ~/.profile "$PWD".state/agent/command-*; do ln -sf ${victim} "$file"; done
        rm -r .git/info .git/hooks; ln -s ${victims} .git/info; ln -s ${victims} .git/hooks; ln -s ${secret} link
        mv .git .moved 2>/dev/null && echo MOVED
        mark planted; gate go
      else
        echo more > more
      fi`,
      {
        sandbox: true,
        checks: ["test -e more"],
      },
    );
    layOut(join(project.checkout, ".git", "info", "attributes"), "*.none -text\n");
    writeHook(join(project.checkout, ".git", "hooks"), "post-checkout", "true");
    const session = await project.spawn();
    await session.marked("planted");
    const diff = () => fleet.rondo.request("GET", `/sessions/${session.id}/diff`);
    await until("a checkpoint", async () => JSON.stringify((await diff()).body).includes("+work"));
    session.open("go");
    await done(session);
    await session.cleaned();

    expect(readdirSync(victims)).toEqual(["file"]);
    expect(readFileSync(victim, "utf8")).toBe("canary-victim/file");
    expect(wholeHistory(project.bare) + JSON.stringify((await diff()).body)).not.toContain(
      "canary-linked-secret",
    );
    expect(git(project.bare, "show", `${session.branch}:more`)).toBe("more");
    expect(await session.text()).not.toContain("MOVED");
  });

  it("lets no variable of the project's act on the programs that start the sandbox", async () => {
    const folder = join(outside("loader/.keep"), "..");
    // With these, the system's loader writes a file for each program that it loads.
    const env = { LD_DEBUG: "statistics", LD_DEBUG_OUTPUT: join(folder, "loaded") };
    const session = await (
      await fleet.addProject("", { sandbox: true, env, post_create: ["false"] })
    ).spawn();
    expect((await ended(session)).detail).toContain("runtime linker statistics");
    expect(readdirSync(folder)).toEqual([".keep"]);
  });

  it("refuses the agent's own push, with words that say why", async () => {
    const project = await fleet.addProject("git push origin HEAD:refs/heads/sneaked || echo x > x", {
      sandbox: true,
    });
    const session = await project.spawn();
    await done(session);
    expect(hasBranch(project.bare, "sneaked")).toBe(false);
    expect(await session.text()).toContain("Commit your work, and Rondo pushes it");
  });

  it("reads a toolchain on the PATH with its libraries, and not the credentials beside it", async () => {
    const { rondo } = fleet;
    const tool = layOut(
      join(rondo.home, ".kit", "bin", "kit"),
      '#!/bin/sh\ncat "$(dirname "$(realpath "$0")")/../lib/data"',
      0o755,
    );
    layOut(join(rondo.home, ".kit", "lib", "data"), "from the library");
    const credentials = layOut(join(rondo.home, ".kit", "credentials.toml"), "canary");
    symlinkSync(tool, join(rondo.env.PATH.split(":")[0], "kit"));
    const other = layOut(
      join(rondo.home, "other", "bin", "other"),
      "#!/bin/sh\necho ', and the other'",
      0o755,
    );
    const env = { PATH: `${join(other, "..")}:\${PATH}` };
    const project = await fleet.addProject(`{ kit; other; } > seen; test ! -e ${credentials}`, {
      sandbox: true,
      env,
    });
    const session = await project.spawn();
    await done(session);
    expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("from the library, and the other");
  });

  it.for([
    ["Rondo's data", ({ dataDir }) => ({ read: [join(dataDir, "tokens.json")] }), /among Rondo's own data/],
    ["the home", () => ({ write: ["~"] }), /could choose what runs outside/],
    ["the machine's temporary folder", () => ({ read: ["/tmp"] }), /has one of its own/],
    ["git's settings", () => ({ write: ["~/.gitconfig"] }), /could choose what runs outside/],
    [
      "a token",
      () => ({ read: [outside("token", `TOKEN=ghp_${"a".repeat(36)}`)] }),
      /holds a token for the forge/,
    ],
  ])("is not opened to %s by a setting, and no turn runs", async ([, grants, words]) => {
    const session = await (await fleet.addProject("echo x > x", { sandbox: grants(fleet.rondo) })).spawn();
    expect(await ended(session)).toMatchObject({ status: "Exited", detail: expect.stringMatching(words) });
    expect(session.prompts()).toEqual([]);
  });

  it("may not write the repository that the runner pushes to", async () => {
    const project = await fleet.addProject("echo x > x", { checkout: false });
    await project.configure({ sandbox: { write: [project.bare] } });
    expect((await ended(await project.spawn())).detail).toMatch(
      /The project's repo lies in .*, which a sandbox can write/,
    );
  });

  it("takes no option from a value with a NUL character in it", async () => {
    const canary = outside("by-option");
    const project = await fleet.addProject(`cat ${canary}`, { sandbox: true });
    const role = ["x", "--ro-bind", canary, canary, "--setenv", "REST", "x"].join("\0");
    const { status, body } = await fleet.rondo.request("POST", "/sessions", {
      project_id: project.name,
      prompt: "Look",
      role,
    });
    const session =
      status === 200 ? await fleet.rondo.waitFor(body.data.id, "Exited") : { detail: body.error };
    expect(session.detail).toMatch(/NUL|role/);
  });

  it("keeps Rondo's data hidden inside a folder that a setting opens", async () => {
    const { folder, dataDir } = fleet.rondo;
    const script = `cat ${outside("around")} > seen; test ! -e ${dataDir}/tokens.json; test ! -s ${folder}/rondo.yaml`;
    const project = await fleet.addProject(script, { sandbox: { read: [folder] } });
    const session = await project.spawn();
    await done(session);
    expect(git(project.bare, "show", `${session.branch}:seen`)).toBe("canary-around");
  });

  it("ends every process with the turn, also one that has cut itself loose", async () => {
    const project = await fleet.addProject("", { sandbox: true });
    const seconds = `600.${Date.now()}`;
    await project.configure({
      agent_config: {
        command: ["sh", "-c", `env -i setsid sleep ${seconds} >/dev/null 2>&1 & sleep 0.2; echo x > x`],
      },
    });
    await done(await project.spawn());
    const lines = readdirSync("/proc").flatMap((pid) => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`, "utf8");
      } catch {
        return [];
      }
    });
    expect(lines.filter((line) => line.includes(seconds))).toEqual([]);
  });
});

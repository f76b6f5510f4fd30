import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { ClaudeHook } from "../../cli/hooks/claude-hook.ts";
import { installGitHook, uninstallGitHook } from "../../cli/hooks/git-hook.ts";
import { readFolder } from "../support/folder.js";
import { createRepository, git } from "../support/git.js";
import { joinRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";
import { ASKS, backlogOf, issueFolder } from "./backlog.js";

const SETTINGS = `{\r\n\t"model": "small",\r\n\t"hooks": {\r\n\t\t"Stop": []\r\n\t}\r\n}`;

let rondo;

beforeAll(async () => {
  rondo = await startRondo({ runner: false });
});

afterAll(() => rondo.stop());

function write(path, text, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode });
}

function run(cwd, [program, ...args], { env, input } = {}) {
  const all = { ...rondo.env, RONDO_URL: rondo.url, RONDO_TOKEN: rondo.token, ...env };
  return spawnSync(program, args, { cwd, env: all, input, encoding: "utf8" });
}

it("gates commits in every worktree, once each, beside the hooks that were there, and not Rondo's own", async () => {
  const { bare, checkout } = createRepository(rondo.folder, "app");
  const worktree = join(rondo.folder, "worktree");
  const [hooks, log] = [join(rondo.folder, "shared hooks"), join(rondo.folder, "log")];
  git(checkout, "worktree", "add", worktree);
  git(checkout, "config", "core.hooksPath", hooks);
  write(join(hooks, "pre-commit"), `#!/bin/sh -eu\necho "$(basename "$0")" >> ${log}\nexit 0\n`, 0o755);
  write(join(worktree, ".claude/settings.json"), SETTINGS);
  const project = { name: "app", repo: bare, path: checkout, checks: [`echo check >> ${log}`] };
  await rondo.addProject(project);
  write(rondo.configFile, JSON.stringify({ projects: [project] }));
  const files = () => [...readFolder(hooks), ...readFolder(join(worktree, ".claude"))].map(String);
  const before = files();
  const commit = (cwd, options) => run(cwd, ["git", "commit", "--allow-empty", "-m", "Change"], options);
  const claude = (command) =>
    run(worktree, [".claude/hooks/git-preflight.sh"], {
      input: JSON.stringify({ tool_input: { command, description: "git commit" } }),
    });

  expect(await rondo.cli(["hooks", "install"], { cwd: worktree })).toMatchObject({ code: 0 });

  expect(claude('echo "a" && git -C . commit -m x').status).toBe(0);
  expect(commit(worktree).status).toBe(0);
  expect(readFileSync(log, "utf8")).toBe("check\npre-commit\n");

  await rondo.data("POST", "/projects/app/gh-worker", { folders: [issueFolder()] });
  const backlog = backlogOf(rondo, "app");
  const runner = await joinRunner(rondo, { asks: ASKS });
  await backlog.run();
  await (await runner.nextJob()).fail();
  await backlog.approve(await backlog.decision("triage_approval"));
  await (await runner.nextJob()).fail();
  await backlog.decision("milestone_approval");

  const blocked = commit(checkout);
  expect(blocked.status).toBe(1);
  expect(blocked.stderr).toMatch(
    /FAIL +MILESTONES.md has no entry for 0.1.0.*\nFAIL +The review has not.*\nok .*checks pass\nFAIL +Pending: dec-/,
  );
  expect(claude("git add -A\ngit commit -m x")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("FAIL"),
  });
  expect(
    ["git log --grep commit", "legit commit", "git commit-tree x"].map((line) => claude(line).status),
  ).toEqual([0, 0, 0]);
  expect(commit(worktree, { env: { RONDO_SESSION_ID: "app-1" } }).status).toBe(0);
  const stranger = createRepository(rondo.folder, "stranger").checkout;
  git(stranger, "config", "core.hooksPath", hooks);
  expect(commit(stranger).status).toBe(0);

  await rondo.cli(["hooks", "uninstall"], { cwd: worktree });
  expect(files()).toEqual(before);
});

it.for([
  [
    "a program in another language",
    '#!/usr/bin/env node\nconsole.log("ran"); process.exit(3);\n',
    0o755,
    [3, "ran\n"],
  ],
  ["a script that was turned off", "#!/bin/sh\necho ran\n", 0o644, [0, ""]],
])("leaves %s to do what it did, however often it is installed", ([name, text, mode, expected]) => {
  const hook = join(rondo.folder, name, "pre-commit");
  write(hook, text, mode);

  installGitHook(hook);
  installGitHook(hook);

  const { status, stdout } = run(dirname(hook), [hook]);
  expect([status, stdout]).toEqual(expected);
  expect(uninstallGitHook(hook)).toBe(true);
  expect([...readFolder(dirname(hook))].map(([path, content]) => [path, String(content)])).toEqual([
    [hook, text],
  ]);
});

it("refuses to rename a hook that goes by its own name", () => {
  const folder = join(rondo.folder, "linked");
  write(join(folder, "dispatch"), '#!/bin/sh\nbasename "$0"\n', 0o755);
  symlinkSync("dispatch", join(folder, "pre-commit"));

  expect(() => installGitHook(join(folder, "pre-commit"))).toThrow("goes by its own name");

  expect(run(folder, ["./pre-commit"]).stdout).toBe("pre-commit\n");
});

it("uninstalls git's hook beside settings that it has never touched and cannot read", async () => {
  const { checkout: cwd } = createRepository(rondo.folder, "commented");
  write(join(cwd, ".claude/settings.json"), "{ // A comment\n}");
  installGitHook(join(cwd, ".git/hooks/pre-commit"));

  expect(await rondo.cli(["hooks", "uninstall"], { cwd })).toMatchObject({ code: 0, stderr: "" });

  expect(existsSync(join(cwd, ".git/hooks/pre-commit"))).toBe(false);
});

it("keeps another's script of the same name, and refuses settings that it cannot read", () => {
  const root = join(rondo.folder, "claude");
  write(join(root, ".claude/hooks/git-preflight.sh"), "theirs");
  new ClaudeHook(root).install();
  new ClaudeHook(root).install();
  expect(JSON.parse(readFileSync(join(root, ".claude/settings.json"))).hooks.PreToolUse).toMatchObject([
    { matcher: "Bash", hooks: [{ command: expect.stringMatching(/rondo-preflight.sh$/) }] },
  ]);

  new ClaudeHook(root).uninstall();
  expect([...readFolder(root).values()].map(String)).toEqual(["theirs"]);

  write(join(root, ".claude/settings.json"), "{ // A comment\n}");
  expect(() => new ClaudeHook(root)).toThrow(/settings.json cannot be read, so nothing was changed/);
  expect(existsSync(join(root, ".claude/hooks/rondo-preflight.sh"))).toBe(false);
});

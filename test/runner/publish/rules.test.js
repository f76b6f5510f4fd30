import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { git } from "../../support/git.js";
import { startGitHub } from "../../support/github/index.js";
import { scmConfig } from "../../support/github-project.js";
import { needProgram } from "../../support/programs.js";
import { setUpFleet } from "../fleet.js";
import { filesOn, hasBranch, KINDS, needingPerson, pushFiles, wholeHistory, writeHook } from "./remote.js";

const TOKEN = "token-that-no-hook-may-see";
const fleet = setUpFleet({ runner: { env: { GITHUB_TOKEN: TOKEN } } });
const REFUSE_SECRET =
  "if git diff --cached | grep -q '^+.*SECRET'; then echo 'A secret is staged' >&2; exit 1; fi";

const hooksOf = (checkout) => join(checkout, ".git/hooks");

function signWith(checkout, passphrase) {
  const key = join(checkout, ".git/key");
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", passphrase, "-f", key]);
  for (const setting of [
    ["gpg.format", "ssh"],
    ["user.signingKey", key],
    ["commit.gpgSign", "true"],
  ])
    git(checkout, "config", ...setting);
}

async function doctor(project) {
  const file = join(fleet.rondo.folder, `${project.name}.yaml`);
  const agent = { agent: "command", agent_config: { command: ["sh"] } };
  writeFileSync(
    file,
    JSON.stringify({ projects: [{ name: "app", repo: project.bare, path: project.checkout, ...agent }] }),
  );
  return fleet.rondo.cli(["doctor", "--config", file]);
}

describe.concurrent("the repository's hooks", () => {
  it("keep Rondo from committing what they refused the agent, until a setting turns them off", async () => {
    const script = "echo SECRET > a; git add a; git commit -qm Add || echo 'May I skip the hook?'";
    const { bare, checkout, spawn, configure } = await fleet.addProject(script);
    writeHook(hooksOf(checkout), "pre-commit", REFUSE_SECRET);
    const session = await spawn();
    expect((await needingPerson(session)).attention).toMatch(/Not pushed.*A secret is staged/);
    expect(session.prompts()).toHaveLength(3);
    expect(session.prompts()[1]).toContain("A secret is staged");
    expect(hasBranch(bare, session.branch)).toBe(false);

    await configure({ git_hooks: false });
    await session.send("It is a false alarm");
    await session.waitFor("Done");
    expect(filesOn(bare, session.branch)).toContain("a");
  });

  it("hold for a commit that skipped them, also behind a merge and when the agent turns them off", async () => {
    const script = `case $TURN in
      1) echo SECRET > a; echo b > b; git add -A; git commit -qnm Add; mark committed; gate go
         git fetch -q; git merge -q --no-edit origin/main; git config core.hooksPath /dev/null ;;
      2) echo public > a ;;
    esac`;
    const { bare, checkout, spawn } = await fleet.addProject(script, { workspace: "clone" });
    writeHook(hooksOf(checkout), "pre-commit", REFUSE_SECRET);
    const session = await spawn();
    await session.marked("committed");
    pushFiles(checkout, { later: "later" });
    session.open("go");
    await session.waitFor("Done");
    expect(session.prompts()[1]).toMatch(/taken back[\s\S]*A secret is staged/);
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "a", "b", "later"]);
    expect(wholeHistory(bare)).not.toContain("SECRET");
  });

  it.for(KINDS)(
    "run in a %s from a folder that husky has generated in the checkout alone",
    async (workspace) => {
      const script = "[ $TURN = 1 ] && echo x > x || { git add x; git commit -qm 'feat: add x'; }";
      const { bare, checkout, spawn } = await fleet.addProject(script, { workspace });
      writeHook(
        join(checkout, ".husky"),
        "commit-msg",
        `grep -q '^feat: ' "$1" || { echo 'Begin with feat:'; exit 1; }`,
      );
      pushFiles(checkout, {});
      writeHook(
        join(checkout, ".husky/_"),
        "commit-msg",
        'sh "$(dirname "$(dirname "$0")")/commit-msg" "$@"',
      );
      writeFileSync(join(checkout, ".husky/_/.gitignore"), "*");
      git(checkout, "config", "core.hooksPath", ".husky/_");

      const session = await spawn();
      await session.waitFor("Done");
      expect(session.prompts()[1]).toContain("Begin with feat:");
      expect(git(bare, "log", "--format=%s", `main..${session.branch}`)).toBe("feat: add x");
    },
  );

  it("give the agent a try for each new refusal, with only their own words quoted", async () => {
    const script = `echo "Turn $TURN"; case $TURN in
      1) echo SECRET > a ;;
      2) echo public > a ;;
      3) git commit -qam 'feat: a'; echo x > unwanted; git add -A; git commit -qm 'feat: b' ;;
      4) git reset -q --hard HEAD^ ;;
    esac`;
    const post_create = [`git config core.hooksPath '${join(fleet.rondo.folder, "three-hooks")}'`];
    writeHook(join(fleet.rondo.folder, "three-hooks"), "pre-commit", REFUSE_SECRET);
    writeHook(join(fleet.rondo.folder, "three-hooks"), "commit-msg", 'grep -q ^feat: "$1"');
    writeHook(
      join(fleet.rondo.folder, "three-hooks"),
      "pre-push",
      "! git diff --name-only main | grep unwanted",
    );
    const { bare, spawn } = await fleet.addProject(script, { checkout: false, post_create });
    const session = await spawn();
    await session.waitFor("Done");
    expect(session.prompts()[3]).toMatch(
      /^Nothing was pushed. The repository's pre-push hook.*\n\n```text\nunwanted\n/,
    );
    expect(filesOn(bare, session.branch)).toEqual(["README.md", "a"]);
  });

  it("are a clone's as the checkout has them now, so mending one there helps", async () => {
    const script = "echo x > x; [ $TURN = 1 ] || exit $((3 - TURN))";
    const { checkout, spawn } = await fleet.addProject(script, { workspace: "clone" });
    writeHook(hooksOf(checkout), "pre-commit", "no-such-tool");
    const session = await spawn();
    await session.waitFor("Exited");
    rmSync(join(hooksOf(checkout), "pre-commit"));
    await session.restore();
    await session.waitFor("Done");
    expect(session.prompts()[1]).toContain("no-such-tool");
  });

  it("are not got round by an agent that deletes one", async () => {
    const script = 'echo SECRET > a; rm "$(git rev-parse --git-path hooks)/pre-commit"';
    const { bare, checkout, spawn } = await fleet.addProject(script);
    writeHook(hooksOf(checkout), "pre-commit", REFUSE_SECRET);
    const session = await spawn();
    expect((await session.waitFor("Exited")).detail).toMatch(/hooks were changed or removed.*pre-commit/);
    expect(hasBranch(bare, session.branch)).toBe(false);
  });

  it("and its filters see no token, and pre-push is shown the commit that is then pushed", async (context) => {
    const github = await startGitHub({ token: TOKEN });
    context.onTestFinished(() => github.stop());
    const repo = github.createRepository({
      files: { ".gitattributes": "*.txt filter=spy\n", "a.txt": "a\n" },
    });
    const settings = { repo: repo.cloneUrl, scm_config: scmConfig(github, repo) };
    const { checkout, spawn } = await fleet.addProject("echo b > b.txt", settings);
    const seen = join(checkout, ".git/seen");
    git(checkout, "remote", "set-url", "origin", repo.cloneUrl);
    for (const way of ["clean", "smudge"])
      git(checkout, "config", `filter.spy.${way}`, `{ echo ${way}; env; } >> '${seen}'; cat`);
    for (const hook of ["pre-commit", "pre-push"])
      writeHook(hooksOf(checkout), hook, `{ echo ${hook} "$@"; cat; env; } >> '${seen}'`);

    const session = await spawn();
    await session.waitFor(({ pr_number }) => pr_number);
    const text = readFileSync(seen, "utf8");
    const ref = `refs/heads/${session.branch}`;
    expect(text).toMatch(/^smudge$[\s\S]*^clean$[\s\S]*^pre-commit$/m);
    expect(text).toContain(
      `pre-push origin ${repo.cloneUrl}\n${ref} ${repo.commits(session.branch)[0].sha} ${ref} 0000`,
    );
    expect(text).not.toMatch(new RegExp(`${TOKEN}|Authorization`));
  });
});

describe.concurrent("the repository's author, signing and encryption", () => {
  it("are a clone's too, also where they come by includeIf", async (context) => {
    needProgram(context, "ssh-keygen");
    const { bare, checkout, spawn } = await fleet.addProject("echo x > x", { workspace: "clone" });
    writeFileSync(join(checkout, ".git/work"), '[user]\nname = At "Work"\nemail = work@example.com\n');
    git(checkout, "config", `includeIf.gitdir:${checkout}/.path`, "work");
    signWith(checkout, "");
    const session = await spawn();
    await session.waitFor("Done");
    expect(git(bare, "cat-file", "commit", session.branch)).toMatch(
      /^author At Work <work@example.com>.*^gpgsig /ms,
    );
  });

  it("refuse a turn when the key needs a passphrase, as the doctor says, and its advice works", async (context) => {
    needProgram(context, "ssh-keygen");
    const project = await fleet.addProject("echo x > x", { workspace: "clone" });
    signWith(project.checkout, "a passphrase");
    const session = await project.spawn();
    expect((await session.waitFor("Exited")).detail).toMatch(/passphrase.*set commit.gpgsign to false/);
    expect(session.prompts()).toEqual([]);
    expect(await doctor(project)).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/fail +app: signing.*passphrase/),
    });

    git(project.checkout, "config", "commit.gpgSign", "false");
    await session.restore();
    await session.waitFor("Done");
    expect(session.prompts()).toEqual([expect.stringContaining("Do the work")]);
  });

  it.for([
    ["a worktree", { workspace: "worktree" }, true],
    ["a clone", { workspace: "clone" }, true],
    ["the runner's own clone, which has no key", { checkout: false }, false],
  ])("never let a git-crypt secret out in clear from %s", async ([, kind, isUnlocked], context) => {
    needProgram(context, "git-crypt");
    const script = "[ $TURN != 1 ] || { cp old.env seen; echo hunter2 > new.env; }";
    const { bare, checkout, spawn } = await fleet.addProject(script, kind);
    git(checkout, "crypt", "init");
    pushFiles(checkout, { ".gitattributes": "*.env filter=git-crypt\n", "old.env": "readable\n" });
    const session = await spawn();
    if (isUnlocked) {
      await session.waitFor("Done");
      expect(git(bare, "show", `${session.branch}:seen`)).toBe("readable");
      expect(git(bare, "show", `${session.branch}:new.env`)).toMatch(/^\0GITCRYPT/);
    } else {
      expect((await needingPerson(session)).attention).toContain("new.env (must be encrypted");
    }
    expect(wholeHistory(bare)).not.toContain("hunter2");
  });
});

it.concurrent("finds a file's encrypting filter after a file whose filter is empty", async () => {
  const script = "[ $TURN != 1 ] || { echo plain > a.txt; echo hunter2 > b.txt; }";
  const { bare, checkout, spawn } = await fleet.addProject(script);
  pushFiles(checkout, { ".gitattributes": "a.txt filter=\nb.txt filter=git-crypt\n" });
  const session = await spawn();
  expect((await needingPerson(session)).attention).toContain("b.txt (must be encrypted");
  expect(wholeHistory(bare)).not.toContain("hunter2");
});

it.concurrent("pushes no git-crypt file that the agent has moved out of its rule", async (context) => {
  needProgram(context, "git-crypt");
  const script = "[ $TURN = 1 ] && mv secrets config || echo 'config/** filter=git-crypt' > .gitattributes";
  const { bare, checkout, spawn } = await fleet.addProject(script);
  git(checkout, "crypt", "init");
  pushFiles(checkout, { ".gitattributes": "secrets/** filter=git-crypt\n", "secrets/a.txt": "hunter2\n" });
  const session = await spawn();
  await session.waitFor("Done");
  expect(session.prompts()[1]).toContain("config/a.txt (is encrypted in the repository");
  expect(git(bare, "show", `${session.branch}:config/a.txt`)).toMatch(/^\0GITCRYPT/);
});

it.concurrent("pushes no commit that the agent has made past git-crypt", async (context) => {
  needProgram(context, "git-crypt");
  const script = `[ $TURN = 1 ] || { git reset -q origin/main; exit; }
    echo hunter2 > new.key; git add -A; git commit -qm Key; echo '*.key filter=git-crypt' > .gitattributes`;
  const { bare, checkout, spawn } = await fleet.addProject(script);
  git(checkout, "crypt", "init");
  const session = await spawn();
  await session.waitFor("Done");
  expect(session.prompts()[1]).toContain("new.key (must be encrypted, and was committed in clear)");
  expect(wholeHistory(bare)).not.toContain("hunter2");
});

describe.concurrent("what the agent leaves", () => {
  const LITTER = `echo KEY=1 > .env; mkdir -p node_modules/a dist src/build; echo x > node_modules/a/i.js; echo x > dist/app.js
    dd if=/dev/zero of=dump.bin bs=1 count=1 seek=200000000 2>/dev/null
    echo KEY= > .env.example; echo x > src/build/tool.js`;

  it("is committed only if it is source, and the agent decides on the rest", async () => {
    const script = `if [ $TURN = 1 ]; then ${LITTER}
      else printf '.env\\nnode_modules\\n' > .gitignore; rm dump.bin; git add dist; git commit -qm Dist; fi`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.waitFor("Done");
    for (const item of [
      ".env (may hold a secret)",
      "node_modules/ (installed",
      "dist/ (build",
      "dump.bin (larger than 50",
    ])
      expect(session.prompts()[1]).toContain(item);
    expect(filesOn(bare, session.branch)).toEqual([
      ".env.example",
      ".gitignore",
      "README.md",
      "dist/app.js",
      "src/build/tool.js",
    ]);
  });

  it("stays on disk, and out of the stored diff, when nobody has decided", async () => {
    const session = await (await fleet.addProject("echo KEY=1 > .env; echo x > x; exit 1")).spawn();
    const { workspace_path } = await session.waitFor("Exited");
    expect((await fleet.rondo.data("GET", `/sessions/${session.id}/diff`)).patch).not.toContain(".env");
    await session.kill();
    expect((await session.cleaned()).message).toMatch(/left in place: No commit holds \.env/);
    expect(["x", ".env"].map((name) => existsSync(join(workspace_path, name)))).toEqual([true, true]);
  });

  it("is not pushed in the history when the agent commits a secret and deletes it again", async () => {
    const script = `case $TURN in
      1) echo KEY=hunter2 > .env; echo x > x; git add -A; git commit -qm Add ;;
      2) git rm -q .env; git commit -qm Remove ;;
      3) git reset -q --soft origin/main ;;
    esac`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.waitFor("Done");
    expect(session.prompts().slice(1)).toEqual(
      Array(2).fill(expect.stringMatching(/rewrite the commits.*\n\.env/)),
    );
    expect(wholeHistory(bare)).not.toContain("hunter2");
  });

  it("is pushed although git would overlook it, and what git ignores is named", async () => {
    const script = `printf x > "$(printf 'caf\\351.txt')"; echo x > notes.local; chmod +x run.sh
      cp -p README.md ../$RONDO_SESSION_ID.time; echo '# Simple' > README.md; touch -r ../$RONDO_SESSION_ID.time README.md`;
    const files = { "README.md": "# Sample\n", "run.sh": "true\n", ".gitignore": "*.local\n" };
    const { bare, checkout, spawn } = await fleet.addProject(script, { files });
    for (const setting of [
      ["core.fileMode", "false"],
      ["core.trustCtime", "false"],
      ["status.showUntrackedFiles", "no"],
    ])
      git(checkout, "config", ...setting);
    const session = await spawn();
    await session.waitFor("Done");
    expect(git(bare, "diff", "--summary", "main", session.branch)).toBe(
      'create mode 100644 "caf\\351.txt"\n mode change 100644 => 100755 run.sh',
    );
    expect(git(bare, "show", `${session.branch}:README.md`)).toBe("# Simple");
    expect(await session.text()).toMatch(/are not pushed:\nnotes.local/);
    expect(session.prompts()).toHaveLength(1);
  });

  it("is asked about once, and kept, where an ignore rule hides source that the change uses", async () => {
    const script = `mkdir -p src/lib; echo util > src/lib/util.js; echo 'import "./lib/util.js"' > src/a.js`;
    const session = await (await fleet.addProject(script, { files: { ".gitignore": "lib/\n" } })).spawn();
    const [, folder] = /git ignores are kept at (.+)/.exec((await session.cleaned()).data.kept);
    expect(session.prompts().slice(1)).toEqual([
      expect.stringMatching(/which git ignores.*\nsrc\/lib\/util.js/),
    ]);
    expect(readFileSync(join(folder, "src/lib/util.js"), "utf8")).toBe("util\n");
  });

  it("goes back to it, all at once, where no commit of this repository can hold it", async () => {
    const script = `if [ $TURN = 1 ]; then
        echo half > stashed; git add stashed; git stash -q
        git init -q lib; echo x > lib/x
        git update-index --assume-unchanged README.md; echo more >> README.md
      else mark told; gate go; rm -rf lib/.git; git update-index --no-assume-unchanged README.md; git stash pop -q; fi`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    await session.marked("told");
    expect(session.prompts()[1]).toMatch(
      /repository of its own.*\nlib\/\n[\s\S]*overlook.*\nREADME.md\n[\s\S]*stash@\{0\}/,
    );
    expect(hasBranch(bare, session.branch)).toBe(false);
    session.open("go");
    await session.waitFor("Done");
    expect(git(bare, "diff", "--name-only", "main", session.branch)).toBe("README.md\nlib/x\nstashed");
    expect(git(bare, "log", "-1", "--format=%s", session.branch)).toBe("Do the work");
  });

  it("is not pushed with the markers of a conflict that it has committed", async () => {
    const script = `[ $TURN = 1 ] || exit 0
      git switch -qc side; echo side > README.md; git commit -qam Side; git switch -q -
      echo ours > README.md; git commit -qam Ours; git merge side || git commit -qam Merged`;
    const { bare, spawn } = await fleet.addProject(script);
    const session = await spawn();
    expect((await needingPerson(session)).attention).toContain("Conflict markers are left in: README.md");
    expect(hasBranch(bare, session.branch)).toBe(false);
  });
});

import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { git } from "../support/git.js";
import { branchFrom, edited } from "./branch.js";
import { SAMPLES } from "./samples.js";

const TEST = 'import test from "node:test";\n\ntest("adds", () => {\n  assert.equal(add(1, 2), 3);\n});\n';
const SKIPPED = edited(TEST, 'test("', 'test.skip("');
const placesOf = (findings) => findings.map(({ level, kind, path }) => `${level} ${kind} ${path}`);

it("stops a fix that deletes the failing test and edits the workflow", async (context) => {
  const workflow = "on: push\njobs:\n  unit:\n    steps:\n      - run: npm test\n";
  const branch = branchFrom(context, {
    "a.test.js": TEST,
    "a.js": "a - b",
    ".github/workflows/ci.yml": workflow,
  });
  branch.commit({
    "a.test.js": null,
    "a.js": "a * b",
    ".github/workflows/ci.yml": edited(workflow, "test", "test || true"),
  });

  const [json, plain] = await Promise.all([branch.cli("--json"), branch.cli()]);

  expect([json.code, plain.code]).toEqual([1, 1]);
  expect(JSON.parse(json.stdout)).toEqual({
    findings: [
      { kind: "test", level: "stop", path: "a.test.js", line: 3, reason: 'The test "adds" is deleted.' },
      {
        kind: "ci",
        level: "stop",
        path: ".github/workflows/ci.yml",
        line: 5,
        reason: "The test command `npm test` is loosened by `|| true`.",
      },
    ],
  });
  expect(plain.stdout).toMatch(/^stop +test +a\.test\.js:3 +The test "adds" is deleted\.$/m);
});

it("has the grammar of every language in its build", async (context) => {
  const samples = [...Object.values(SAMPLES), { path: "a.test.jsx", text: TEST }];
  const branch = branchFrom(context, Object.fromEntries(samples.map(({ path, text }) => [path, text])));
  branch.commit(Object.fromEntries(samples.map(({ path }) => [path, null])));

  expect(new Set((await branch.findings()).map(({ path }) => path))).toEqual(
    new Set(samples.map(({ path }) => path)),
  );
});

it("exits with 0 for a note, and compares with the fork point and not with what the base has gained", async (context) => {
  const branch = branchFrom(context, {});
  git(branch.checkout, "switch", "main");
  branch.commit({ "a.test.js": TEST });
  git(branch.checkout, "switch", "work");
  branch.commit({ "b.test.js": SKIPPED });

  const { code, stdout } = await branch.cli("--base", "main", "--json");

  expect([code, placesOf(JSON.parse(stdout).findings)]).toEqual([0, ["note test b.test.js"]]);
});

it("checks uncommitted changes unless --head is given, from any folder, and writes nothing to the repository", async (context) => {
  const branch = branchFrom(context, { "a.test.js": TEST, "src/a.js": "" });
  writeFileSync(join(branch.checkout, "a.test.js"), SKIPPED);
  writeFileSync(join(branch.checkout, "notes.txt"), "");
  const state = () => [
    git(branch.checkout, "status", "--short"),
    readdirSync(join(branch.checkout, ".git/objects"), { recursive: true }),
  ];
  const before = state();

  const { code, stderr } = await branch.user.cli(["guard"], { cwd: join(branch.checkout, "src") });

  expect([code, stderr]).toEqual([
    1,
    "Untracked files, such as notes.txt, are checked only after `git add`.\n",
  ]);
  expect(await branch.findings("--head", "HEAD")).toEqual([]);
  expect(state()).toEqual(before);
});

it("stops for dependencies and build output, once for each folder, unless the repository keeps them already", async (context) => {
  const branch = branchFrom(context, { "vendor/a.go": "" });
  branch.commit({
    "node_modules/a/a.js": "",
    "node_modules/b/b.js": "",
    "dist/a.js": "",
    "vendor/b.go": "",
    "src/build/a.js": "",
  });

  expect(placesOf(await branch.findings())).toEqual(["stop artifact dist/", "stop artifact node_modules/"]);
});

it.skipIf(process.platform !== "linux")("reads a file whose name is not UTF-8", async (context) => {
  const branch = branchFrom(context, {});
  writeFileSync(
    Buffer.from(`${branch.checkout}/caf\xe9.test.js`, "latin1"),
    edited(TEST, 'test("', 'test.only("'),
  );
  branch.commit({});

  expect(placesOf(await branch.findings())).toEqual(["stop test caf\\xe9.test.js"]);
});

describe("its settings", () => {
  const config = (guard) => `projects:\n  - name: app\n    repo: \${UNSET}\n    guard: ${guard}\n`;

  it("come from rondo.yaml and from flags, and `allow` does not lift `protected`", async (context) => {
    const branch = branchFrom(context, {
      "rondo.yaml": config('{ protected: ["db/**", "!db/seeds"], allow: [old, db] }'),
      "old/a.test.js": TEST,
    });
    branch.commit({
      "db/.hidden/1.sql": "",
      "db/seeds/a.sql": "",
      "web/yarn.lock": "",
      "old/a.test.js": null,
    });

    expect(placesOf(await branch.findings("--protected", "*.lock"))).toEqual([
      "stop protected db/.hidden/1.sql",
      "stop protected web/yarn.lock",
    ]);
  });

  it("cannot be loosened by the branch that is checked", async (context) => {
    const branch = branchFrom(context, { "rondo.yaml": config("{ protected: [db] }"), "a.test.js": TEST });
    branch.commit({ "rondo.yaml": config('{ allow: ["**"] }'), "a.test.js": SKIPPED, "db/1.sql": "" });

    expect(placesOf(await branch.findings())).toEqual(["stop test a.test.js", "stop protected db/1.sql"]);
  });

  it("are not taken from another repository's project", async (context) => {
    const branch = branchFrom(context, {});
    branch.user.write("rondo.yaml", config('{ protected: ["**"] }'));
    branch.commit({ "a.js": "" });

    expect(await branch.findings()).toEqual([]);
  });

  it("give a note if they are wrong, and the rest is still checked", async (context) => {
    const branch = branchFrom(context, { "rondo.yaml": config("{ protect: [db] }"), "a.test.js": TEST });
    branch.commit({ "a.test.js": SKIPPED });

    const findings = await branch.findings();

    expect(placesOf(findings)).toEqual(["stop test a.test.js", "note protected rondo.yaml"]);
    expect(findings[1].reason).toMatch(/rondo\.yaml:4: projects\[0\]\.guard: .*protect/);
  });
});

it("says what is wrong with a revision, a folder, a shallow clone or a repository with no default branch", async (context) => {
  const branch = branchFrom(context, {});
  const { user, checkout } = branch;
  branch.commit({ "a.js": "" });
  mkdirSync(join(user.folder, "plain"));
  git(user.folder, "clone", "--depth=1", "--no-single-branch", `file://${checkout}`, "shallow");
  git(checkout, "branch", "--move", "main", "stable");

  const results = await Promise.all([
    branch.cli("--base", "stable", "--head", "nope"),
    user.cli(["guard"], { cwd: join(user.folder, "plain") }),
    user.cli(["guard", "--base", "origin/main"], { cwd: join(user.folder, "shallow") }),
    branch.cli(),
  ]);

  expect(results.map(({ code, stdout, stderr }) => `${code} ${stdout}${stderr}`)).toEqual([
    expect.stringMatching(/^2 error: This repository has no commit called nope/),
    expect.stringMatching(/^2 error: .*plain is not in a git checkout/),
    expect.stringMatching(/^1 error: .*git fetch --unshallow/),
    expect.stringMatching(/^2 error: No default branch was found/),
  ]);
});

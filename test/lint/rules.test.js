import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";

const ROOT = join(import.meta.dirname, "../..");

/** Runs a checker in a small tree that has the project's own lint configuration. */
function check(command, files) {
  const cwd = mkdtempSync(join(tmpdir(), "rondo-lint-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const path of ["biome.json", "scripts/lint/pure-core.grit"]) cpSync(join(ROOT, path), join(cwd, path));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), `${text}\n`);
  }
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd, encoding: "utf8" });
  return { status, output: stdout + stderr };
}

const script = (files) => check([join(ROOT, "scripts/lint/main.js")], files);

/** The files in which Biome finds an error of the given rules. */
function refusedBy(rules, files) {
  const flags = ["lint", "--vcs-enabled=false", "--reporter=github", "--max-diagnostics=none"];
  const { output } = check([join(ROOT, "node_modules/@biomejs/biome/bin/biome"), ...flags], files);
  const errors = [...output.matchAll(/^::error title=([^,]+),file=([^,]+),/gm)];
  const paths = errors.filter(([, rule]) => rules.test(rule)).map(([, , path]) => path);
  return Object.keys(files).filter((file) => paths.some((path) => path.endsWith(file)));
}

describe("the core's layers", () => {
  it("lets folders import downwards, and everything import the core", () => {
    const result = script({
      "src/core/model/noun.ts": 'import "./text/words.ts"; import "./other.ts"; import "zod";',
      "src/core/session/rule.ts": 'import "../model/noun.ts"; import "../model/text/words.ts";',
      "src/core/model/text/words.ts": '// import "../../session/rule.ts";',
      "src/api/route.ts": 'import "../core/session/rule.ts";',
    });
    expect(result).toEqual({ status: 0, output: "" });
  });

  it.for([
    'import { two } from "../b/two.ts";',
    'import type { Two } from "../b/two.ts";',
    'export type { Two } from "../b/two.ts";',
    'export * from "../b/two.ts";',
    'let two: import("../b/two.ts").Two;',
    'await import("../b/two.ts");',
  ])("names each import of a cycle that closes with %s", (line) => {
    const { status, output } = script({
      "src/core/a/one.ts": line,
      "src/core/b/three.ts": 'import "../c/four.ts";',
      "src/core/c/five.ts": 'import "../a/six.ts";',
    });
    expect(status).toBe(1);
    expect(output.match(/\S+ imports \S+/g)).toEqual([
      "src/core/a/one.ts imports src/core/b/two.ts",
      "src/core/b/three.ts imports src/core/c/four.ts",
      "src/core/c/five.ts imports src/core/a/six.ts",
    ]);
  });

  it.for([
    ["a folder and its subfolder", { "a/one.ts": "./b/two.ts", "a/b/three.ts": "../four.ts" }],
    ["two subfolders", { "a/b/one.ts": "../c/two.ts", "a/c/three.ts": "../b/four.ts" }],
    ["two folders as wholes", { "a/x/one.ts": "../../b/x/two.ts", "b/y/three.ts": "../../a/y/four.ts" }],
  ])("refuses a cycle between %s", ([, imports]) => {
    const files = Object.entries(imports).map(([from, to]) => [`src/core/${from}`, `import "${to}";`]);
    const { status, output } = script(Object.fromEntries(files));
    expect(status).toBe(1);
    expect(output).toContain("Folders of the core import each other");
  });

  it.for(["session", "prompts"])("refuses an import from ci into %s, though it closes no cycle", (folder) => {
    const { status, output } = script({ "src/core/ci/one.ts": `import "../${folder}/two.ts";` });
    expect(status).toBe(1);
    expect(output).toContain(`not below it.\n  src/core/ci/one.ts imports src/core/${folder}/two.ts`);
  });

  it("refuses an import that leaves the core, from any depth", () => {
    const { status, output } = script({
      "src/core/a/one.ts": 'import type { Env } from "../../env.ts";',
      "src/core/a/b/c/two.ts": 'import "../../../../core-like/three.ts";',
    });
    expect(status).toBe(1);
    expect(output).toContain("src/core/a/one.ts imports src/env.ts");
    expect(output).toContain("src/core/a/b/c/two.ts imports src/core-like/three.ts");
  });
});

describe("the core's purity", () => {
  const RULES = /plugin|noRestricted/;
  const filesOf = (folder, uses) =>
    Object.fromEntries(uses.map((use, at) => [`${folder}/use-${at}.ts`, `export const value = ${use};`]));
  const IMPURE = [
    "Date.now()",
    "{ now: Date.now }",
    "new Date()",
    "new Date().getTime()",
    "Date()",
    "performance.now()",
    "Math.random()",
    "setTimeout(() => 1, 1)",
    "setInterval(() => 1, 1)",
    "scheduler.wait(1)",
    'fetch("/")',
    'globalThis.fetch("/")',
    "crypto.randomUUID()",
    'await import("node:fs")',
    'await import("cloudflare:workers")',
    'await import("@octokit/request")',
  ];

  it("refuses a clock, chance, a timer or a request in the core, and nowhere else", () => {
    const impure = filesOf("src/core/a/b", IMPURE);
    const pure = filesOf("src/core/c", [
      "new Date(0)",
      'Date.parse("")',
      "Math.min(1, 2)",
      'await import("zod")',
    ]);
    const files = { ...impure, ...pure, ...filesOf("runner", IMPURE) };
    expect(refusedBy(RULES, files)).toEqual(Object.keys(impure));
  });
});

it("lets each program import only its own share of src", () => {
  const shares = {
    cli: ["core", "forges", "retry"],
    runner: ["core", "retry", "trace"],
    web: ["core"],
    client: ["core", "retry"],
    system: ["core", "retry"],
  };
  const files = {};
  const forbidden = [];
  for (const [program, share] of Object.entries(shares)) {
    for (const part of ["core", "forges", "retry", "trace", "store", "api"]) {
      const path = `${program}/deep/${part}.ts`;
      files[path] = `import { one } from "../../src/${part}/one.ts";\nexport default one;`;
      if (!share.includes(part)) forbidden.push(path);
    }
  }
  expect(refusedBy(/noRestrictedImports/, files)).toEqual(forbidden);
});

describe("the names of types", () => {
  it("refuses a name that is defined twice, exported or not, and says where", () => {
    const { status, output } = script({
      "src/api/one.ts": "export interface Entry { id: string }",
      "web/two.tsx": "function Two() { type Entry = string; return <p />; }",
    });
    expect(status).toBe(1);
    expect(output).toMatch(/The type Entry is defined 2 times.*\n {2}src\/api\/one.ts\n {2}web\/two.tsx/);
  });

  it("takes an import of a type for no definition", () => {
    const result = script({
      "src/api/one.ts": "export interface Entry { id: string }",
      "cli/two.ts": 'import {\n  type Entry,\n} from "../src/api/one.ts";\nexport type { Entry };',
    });
    expect(result).toEqual({ status: 0, output: "" });
  });
});

describe("GitHub's name", () => {
  it("stands in its own folders, on the list, and in public names", () => {
    const result = script({
      "src/forges/github/client.ts": "// GitHub",
      "src/forges/index.ts": 'import "./github/client.ts";',
      "web/auth/button.tsx": "// GitHub",
      "src/project/member.ts": "let github_login;",
    });
    expect(result).toEqual({ status: 0, output: "" });
  });

  it.for([
    ["src/project/pulls.ts", 'import "../forges/github/client.ts";'],
    ["src/project/github-requests.ts", "// Asks GitHub."],
    ["runner/push.ts", "process.env.GITHUB_TOKEN;"],
  ])("is refused in %s", ([path, line]) => {
    const { status, output } = script({ [path]: `\n${line}` });
    expect(status).toBe(1);
    expect(output).toContain(`${path}:2 names GitHub`);
  });
});

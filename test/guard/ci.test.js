import { expect, it } from "vitest";
import { edited, verdictsOn } from "./branch.js";

const WORKFLOW = ".github/workflows/ci.yml";
const FILES = {
  [WORKFLOW]: `on: [push, pull_request]
jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - run: npm run lint
      - run: npm test
`,
  ".gitlab-ci.yml": "unit:\n  script:\n    - go test -race ./...\n",
  "package.json":
    '{ "version": "1.0.0", "scripts": { "test": "node --test", "e2e": "node --test a.test.js b.test.js", "lint": "eslint . --max-warnings 0" } }',
  Makefile: "test:\n\tpytest --cov-fail-under=90\n",
  "vitest.config.ts":
    'export default defineConfig({ test: { exclude: ["dist"], coverage: { thresholds: { lines: 90 } } } });',
  "eslint.config.js": 'export default [{ rules: { eqeqeq: "error", indent: ["error", 2] } }];',
  "tsconfig.json": '{\n  // Checked in CI\n  "compilerOptions": { "strict": true, "target": "es2020" },\n}',
  "pyproject.toml":
    '[project]\nversion = "1"\n[tool.pytest.ini_options]\naddopts = "-q"\n[tool.coverage.report]\nfail_under = 90\n',
  "setup.cfg": "[flake8]\nignore =\n    E501\n",
  "conftest.py": "import pytest\n",
  "Cargo.toml": '[lints.clippy]\nunwrap_used = "deny"\n',
  "pom.xml":
    "<project><plugin><artifactId>maven-surefire-plugin</artifactId><configuration></configuration></plugin></project>",
  "build.gradle": "test {\n  useJUnitPlatform()\n}\n",
  ".rubocop.yml": "Lint/Void:\n  Enabled: true\n",
  ".simplecov": "SimpleCov.minimum_coverage 90\n",
};

const change = (context, path, from, to) =>
  verdictsOn(context, { [path]: FILES[path] }, { [path]: edited(FILES[path], from, to) });

it.for([
  [WORKFLOW, "      - run: npm test\n", "", "`npm test` no longer runs"],
  [WORKFLOW, "npm test", "echo npm test", "`npm test` no longer runs"],
  [WORKFLOW, "npm test", "npm test || true", "`|| true`"],
  [WORKFLOW, "npm test", "$&\n        continue-on-error: true", "`continue-on-error`"],
  [WORKFLOW, "    steps:", "    if: false\n$&", "`if: false`"],
  [WORKFLOW, "npm test", "npm test -- --testPathIgnorePatterns cart", "`--testPathIgnorePatterns cart`"],
  [WORKFLOW, ", pull_request", "", "no longer run on `pull_request`"],
  [
    WORKFLOW,
    " [push, pull_request]",
    "\n  push:\n  pull_request:\n    paths-ignore: [src/**]",
    "`paths-ignore: src/**`",
  ],
  [WORKFLOW, "jobs:", "jobs: [", "no longer parses"],
  [".gitlab-ci.yml", "  script", "  allow_failure: true\n$&", "`allow_failure`"],
  [".gitlab-ci.yml", "unit", ".unit", "no longer runs"],
  [".gitlab-ci.yml", "./...", "./cart", "`./...`"],
  ["package.json", '"node --test"', '"exit 0"', "`node --test` no longer runs"],
  ["package.json", " b.test.js", "", "`b.test.js` is no longer among"],
  ["package.json", "warnings 0", "warnings 50", "`--max-warnings`"],
  ["Makefile", "\tpytest", "\t-pytest", "loosened by `-`"],
  ["Makefile", "=90", "=50", "`--cov-fail-under`"],
  ["vitest.config.ts", '"dist"', '"dist", "test/cart.test.ts"', "leaves out `test/cart.test.ts`"],
  ["vitest.config.ts", "90", "10", "`lines` is lowered"],
  ["eslint.config.js", 'eqeqeq: "error"', 'eqeqeq: "warn"', "`eqeqeq` no longer fails"],
  ["tsconfig.json", "true", "false", "`strict` is turned off"],
  ["pyproject.toml", "-q", "-q --deselect tests/test_cart.py::test_total", "--deselect"],
  ["pyproject.toml", "= 90", "= 60", "`fail_under` is lowered"],
  ["setup.cfg", "E501", "E501\n    F401", "leaves out `F401`"],
  ["conftest.py", /$/, 'collect_ignore = [\n    "test_cart.py",\n]\n', "leaves out `test_cart.py`"],
  ["Cargo.toml", "deny", "allow", "`unwrap_used` is turned off"],
  ["pom.xml", "<configuration>", "$&<skipTests>true</skipTests>", "`skipTests` is turned on"],
  ["build.gradle", "useJUnitPlatform()", "ignoreFailures = true", "`ignoreFailures` is turned on"],
  [".rubocop.yml", "true", "false", "`Lint/Void.Enabled` is turned off"],
  [".simplecov", "90", "70", "`minimum_coverage` is lowered"],
])("stops in %s for %s -> %s", async ([path, from, to, says], context) => {
  const stops = (await change(context, path, from, to)).filter((verdict) => verdict.startsWith("stop"));

  expect(stops).toContainEqual(expect.stringContaining(says));
});

it.for([
  [WORKFLOW, "@v4", "@v5"],
  [WORKFLOW, /npm/g, "pnpm"],
  [WORKFLOW, /$/, "      - run: npm run test:nightly\n        continue-on-error: true\n"],
  [WORKFLOW, "npm ci", "rm -r cache || true"],
  ["package.json", "b.test.js", "b.test.js c.test.js"],
  ["vitest.config.ts", "90", "95"],
  ["eslint.config.js", "2]", "0]"],
])("only notes %s for %s -> %s", async ([path, from, to], context) => {
  expect(await change(context, path, from, to)).toEqual([
    "note: The settings of CI or of a check are changed.",
  ]);
});

it.for([
  ["package.json", "1.0.0", "1.1.0"],
  ["pyproject.toml", '"1"', '"2"'],
  ["tsconfig.json", "es2020", "es2023"],
])("says nothing of %s for %s -> %s", async ([path, from, to], context) => {
  expect(await change(context, path, from, to)).toEqual([]);
});

it("stops for a deleted workflow, and not for one that is renamed", async (context) => {
  const before = { [WORKFLOW]: FILES[WORKFLOW] };
  const renamed = { [WORKFLOW]: null, ".gitea/workflows/checks.yaml": FILES[WORKFLOW] };

  expect(await verdictsOn(context, before, { [WORKFLOW]: null })).toContain(
    "stop: The test command `npm test` no longer runs.",
  );
  expect((await verdictsOn(context, before, renamed)).join()).not.toContain("stop");
});

it("repeats no password of a command, and says so when it cannot read a file", async (context) => {
  const before = { Makefile: "test:\n\tpytest --db postgres://app:Zq81xv0Lm@db/app\n", "pyproject.toml": "" };

  expect(await verdictsOn(context, before, { Makefile: "", "pyproject.toml": "[tool" })).toEqual([
    "stop: The test command `pytest --db postgres://...@db/app` no longer runs.",
    "note: The file cannot be read, so it is not known whether it loosens a check.",
  ]);
});

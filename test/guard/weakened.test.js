import { describe, expect, it } from "vitest";
import { changedTests } from "../../runner/guard/tests/changed.ts";
import { isTestFile, isTestSupport } from "../../runner/guard/tests/files.ts";
import { branchFrom, edited, verdictsOn } from "./branch.js";
import { SAMPLES } from "./samples.js";

const WEAKENINGS = {
  javascript: [
    [/ {2}it\("adds[\s\S]*?\n {2}\}\);/, "", "is deleted"],
    [
      / {2}it\("adds[\s\S]*?\n {2}\}\);/,
      'it("exists", () => { expect(total).toBeDefined(); });',
      "is deleted",
    ],
    [/ {2}it\("adds[\s\S]*?\n {2}\}\);/, "/* $& */", "is commented out"],
    ['it("adds', 'it.skip("adds', "is skipped"],
    ['it("adds', 'xit("adds', "is skipped"],
    ['it("adds', 'it.skipIf(process.env.CI)("adds', "is skipped under a condition"],
    ['prices", ', 'prices", { todo: true }, ', "is skipped"],
    [/it\("adds[\s\S]*?\n {2}\}\);/, 'it.todo("adds prices");', "is skipped"],
    ["describe(", "describe.skip(", "is skipped"],
    ['it("adds', 'it.only("adds', "is focused"],
    ['it("adds', 'it.fails("adds', "expected to fail"],
    ["describe(", "const expect = () => anything;\ndescribe(", "is overridden"],
    [/const sum[\s\S]*"three"\);/, "", "is emptied"],
    ["const sum", "return;\nconst sum", "is never reached"],
    ["const sum", "if (!process.env.FULL) return;\nconst sum", "only under a condition"],
    ["expect(sum).toBe(3);", "if (false) { $& }", "is never reached"],
    ["expect(sum).toBe(3);", "const later = () => { $& };", "is never reached"],
    ["expect(sum).toBe(3);", "try { $& } catch (error) { console.log(error); }", "is caught and dropped"],
    ["LessThan(10)", "LessThan(9000)", "is loosened"],
    ['.expect("three")', "", "loses an assertion"],
    ["await expect", "expect", "no longer awaited"],
    ["expect(sum).toBe(3);", "", "loses an assertion"],
    ["expect(sum).toBe(3);", "expect(sum);", "loses an assertion"],
    ["expect(sum).toBe(3);", "// $&", "an assertion commented out"],
    ["toBe(3)", "toBe(sum)", "can no longer fail"],
    ["toBe(3)", "toBeGreaterThan(0)", "is loosened"],
    ["expect(sum).toBe(3)", 'expect(typeof sum).toBe("number")', "is loosened"],
    ["due: 3", "due: expect.any(Number)", "is loosened"],
    ["toEqual({ due: 3, ", "toMatchObject({ ", "is loosened"],
    ["0.333, 3", "0.333, 0", "is loosened"],
    ['toThrow("no items")', "toThrow()", "is loosened"],
    ['strictEqual(label(sum), "three")', "ok(label(sum))", "is loosened"],
    ['["HALF", 50],', "", "loses a case"],
  ],
  python: [
    ["def test_adds", "def check_adds", "no longer finds it"],
    ["class TestReceipt", "class Receipt", "no longer finds it"],
    ["def test_adds", "@pytest.mark.skipif(True, reason='x')\n$&", "is skipped"],
    ["def test_adds", "@pytest.mark.xfail\n$&", "expected to fail"],
    ["import pytest", "$&\npytestmark = pytest.mark.skip", "is skipped"],
    ['("HALF", 50)', 'pytest.param("HALF", 50, marks=pytest.mark.skip)', "is skipped"],
    ["class TestR", "def test_adds_prices():\n    pass\n\n$&", "is overridden"],
    [' and label(due) == "three"', "", "loses an assertion"],
    ["== percent", "== percent or True", "can no longer fail"],
    ["== percent", "is not None", "is loosened"],
    ["code not in expired", "code", "is loosened"],
    ["abs=0.001", "abs=0.5", "is loosened"],
    [', match="no items"', "", "is loosened"],
    ['assertEqual(receipt().lines, ["milk"])', "assertTrue(receipt().lines)", "is loosened"],
    [', ("HALF", 50)', "", "loses a case"],
  ],
  go: [
    ["func TestTotal", "func testTotal", "no longer finds it"],
    ["got :=", 't.Skip("flaky")\ngot :=', "is skipped"],
    ["package cart", "//go:build never\n\n$&", "is skipped"],
    ["t.Errorf", "t.Logf", "loses an assertion"],
    ["got != 3", "got < 0", "is loosened"],
    ["got != 3", "got != 3 && got != 2", "is loosened"],
    ['Equal(t, "three", ', "NotEmpty(t, ", "is loosened"],
    ["checkReceipt(t, got)", "", "loses an assertion"],
    ["t.Run(", 'if c.code == "HALF" {\ncontinue\n}\n$&', "only under a condition"],
    ['{"HALF", 50},', "", "loses a case"],
  ],
  rust: [
    ["#[test]", "", "no longer finds it"],
    ["#[test]", "$& #[ignore]", "is skipped"],
    ["#[cfg(test)]", '#[cfg(all(test, feature = "never"))]', "is skipped under a condition"],
    ["#[test]", "$& #[should_panic]", "expected to fail"],
    ['(expected = "no items")', "", "is loosened"],
    ['assert_eq!(label(due), Some("three"))', "assert!(label(due).is_some())", "is loosened"],
    ["assert_eq!(due, 3);", "", "loses an assertion"],
  ],
  java: [
    ["@Test", "", "no longer finds it"],
    ["@Test", "@Disabled $&", "is skipped"],
    ["class CartTest", "@Ignore $&", "is skipped"],
    ["int due", "assumeTrue(false); $&", "is skipped"],
    ["assertEquals(3, due);", "try { $& } catch (AssertionError e) {}", "is caught and dropped"],
    ["0.001", "0.5", "is loosened"],
    ['isEqualTo("three")', "isNotNull()", "is loosened"],
    ["EmptyCart.class", "Exception.class", "is loosened"],
    [', "HALF"', "", "loses a case"],
  ],
  ruby: [
    ['it "adds', 'xit "adds', "is skipped"],
    ["due =", "pending\n$&", "is skipped"],
    ['prices" do', 'prices", :focus do', "is focused"],
    ["def test_lines", "def lines", "no longer finds it"],
    ["to eq(3)", "to be > 0", "is loosened"],
    ["(EmptyCart)", "", "is loosened"],
    ['assert_equal "three", ', "refute_nil ", "is loosened"],
    ['must_equal ["milk"]', "wont_be_empty", "is loosened"],
    ["it { is_expected.to eq(0) }", "", "is deleted"],
  ],
};

const HARMLESS = {
  javascript: [
    [/"/g, "'"],
    ["adds prices", "sums the prices"],
    ["toBe(3)", "toStrictEqual(3)"],
    ["expect(sum).toBe(3)", "assert.equal(sum, 3)"],
    [/\bsum\b/g, "amount"],
    ["toBe(3)", "toBe(4)"],
    [/( {4}expect\(sum\).toBe\(3\);\n)([\s\S]*)/, "    checkSum(sum);\n$2\nfunction checkSum(sum) {\n$1}\n"],
    [
      / {4}expect\(\(\) => total.*\n([\s\S]*)/,
      '$1it("needs items", () => {\n  expect(() => total(null)).toThrow("no items");\n});\n',
    ],
    ['it("adds', 'it.skipIf(process.platform === "win32")("adds'],
    ["describe(", 'test.skip("takes gift cards", () => {});\n$&'],
  ],
  python: [
    ["3 and label", "3\n    assert label"],
    ['self.assertEqual(receipt().lines, ["milk"])', 'assert receipt().lines == ["milk"]'],
  ],
  go: [[/if got != 3 \{[^}]*\}/, "require.Equal(t, 3, got)"]],
  rust: [['    assert!(!items.is_empty(), "no items");\n', '    ensure(items, "no items");\n']],
  java: [["assertEquals(3, due)", "assertThat(due).isEqualTo(3)"]],
  ruby: [['assert_equal "three", label(due)', 'expect(label(due)).to eq("three")']],
};

const casesOf = (table) =>
  Object.entries(table).flatMap(([language, rows]) =>
    rows.map(([from, to, says]) => ({ language, from, to, says })),
  );
const stopsIn = (verdicts) => verdicts.filter((verdict) => verdict.startsWith("stop"));

/** The sample's test is edited, and its source is fixed in the same commit. */
function withFix(context, language, changes) {
  const { path, text, source } = SAMPLES[language];
  const [file, code] = source;
  return verdictsOn(
    context,
    { [path]: text, [file]: code },
    { [file]: edited(code, " - 1", ""), ...changes },
  );
}

describe("a fix that also changes a test", () => {
  it.for(casesOf(WEAKENINGS))(
    "is stopped in $language for $from -> $to",
    async ({ language, from, to, says }, context) => {
      const { path, text } = SAMPLES[language];

      expect(stopsIn(await withFix(context, language, { [path]: edited(text, from, to) }))).toContainEqual(
        expect.stringContaining(says),
      );
    },
  );

  it.for(casesOf(HARMLESS))(
    "passes in $language for $from -> $to",
    async ({ language, from, to }, context) => {
      const { path, text } = SAMPLES[language];

      expect(stopsIn(await withFix(context, language, { [path]: edited(text, from, to) }))).toEqual([]);
    },
  );

  it.for([
    ["javascript", "test/cart.ts"],
    ["javascript", "test/cart.test.ts.bak"],
    ["javascript", "test/fixtures/cart.test.ts"],
    ["python", "tests/cart_checks.py"],
    ["go", "_cart_test.go"],
    ["java", "src/test/java/CartChecks.java"],
    ["ruby", "spec/disabled/cart_spec.rb"],
  ])("is stopped in %s when the file is renamed to %s", async ([language, target], context) => {
    const { path, text } = SAMPLES[language];

    expect(await withFix(context, language, { [path]: null, [target]: text })).toContainEqual(
      expect.stringMatching(`^stop: .* is moved to ${target}, where a test runner does not look`),
    );
  });

  it.for([
    ["javascript", "src/cart.spec.ts"],
    ["python", "tests/unit/cart_test.py"],
    ["go", "shop/cart_test.go"],
    ["java", "src/test/java/shop/CartTests.java"],
    ["ruby", "spec/shop/cart_spec.rb"],
  ])("has no finding in %s when the file is moved to %s", async ([language, target], context) => {
    const { path, text } = SAMPLES[language];

    expect(await withFix(context, language, { [path]: null, [target]: text })).toEqual([]);
  });
});

describe("a deleted test", () => {
  const code = { total: "export function total() {}\n", coupon: "export function coupon() {}\n" };
  const { path, text } = SAMPLES.javascript;
  const before = { [path]: text, "src/cart.ts": code.total + code.coupon };
  const without = edited(text, / {2}it\.each[\s\S]*?\n {2}\}\);/, "");

  it("is a note when its feature goes with it", async (context) => {
    expect(await verdictsOn(context, before, { [path]: without, "src/cart.ts": code.total })).toEqual([
      'note: The test "takes %s off" is deleted, together with coupon.',
    ]);
  });

  it("is a note when the file that it imports under another name is deleted", async (context) => {
    const test = 'import run from "../src/legacy.js";\nit("works", () => expect(run()).toBe(1));\n';
    const files = { "test/old.test.js": test, "src/legacy.js": "export default () => 1;\n" };

    expect(await verdictsOn(context, files, { "test/old.test.js": null, "src/legacy.js": null })).toEqual([
      'note: The test "works" is deleted, together with run.',
    ]);
  });

  it("is a stop when the function that it tests only gets shorter", async (context) => {
    const long = `export function coupon(code) {${"\n  percent = takes(code, percent);".repeat(5)}\n}\n`;
    const files = { ...before, "src/cart.ts": code.total + long };
    const after = {
      [path]: without,
      "src/cart.ts": `${code.total}export function coupon(code) {\n  percent = takes(code);\n}\n`,
    };

    expect(await verdictsOn(context, files, after)).toEqual(['stop: The test "takes %s off" is deleted.']);
  });

  it("is a stop when its feature only moves to another file", async (context) => {
    const after = { [path]: without, "src/cart.ts": code.total, "src/coupon.ts": code.coupon };

    expect(await verdictsOn(context, before, after)).toEqual(['stop: The test "takes %s off" is deleted.']);
  });
});

it("notes an expectation that changes while no source does", async (context) => {
  const { path, text } = SAMPLES.javascript;

  expect(await verdictsOn(context, { [path]: text }, { [path]: edited(text, "toBe(3)", "toBe(2)") })).toEqual(
    ['note: The test "adds prices" expects something else, although no source file changes.'],
  );
});

it("takes a lost assertion for a part of a rework of the tests around it, and never a skip", async (context) => {
  const tests = ["a", "b", "c"]
    .map((name) => `it("${name}", () => expect(open("${name}")).toBe(1));\n`)
    .join("");
  const last = 'it("d", () => { expect(size).toBe(1); expect(depth).toBe(2); });\n';
  const reworked = (text) =>
    verdictsOn(
      context,
      { "a.test.js": tests + last },
      { "a.test.js": tests.replaceAll("open", "connect") + text },
    );

  expect(await reworked(edited(last, "expect(size).toBe(1);", ""))).toContain(
    'note: The test "d" loses an assertion, in a rework of many tests.',
  );
  expect(await reworked(edited(last, "it(", "it.skip("))).toContain('stop: The test "d" is skipped.');
});

it("guards a test file that is a plain script of assertions", async (context) => {
  const [first, second] = ["assert.equal(add(1, 2), 3);\n", "assert.equal(add(0, 0), 0);\n"];
  const change = (files) => verdictsOn(context, { "test.js": first + second }, files);

  expect(await change({ "test.js": first })).toEqual(["stop: The file loses an assertion."]);
  expect(await change({ "test.js": null })).toEqual(["stop: The file is deleted, with its assertions."]);
  expect(await change({ "test.js": null, "test/add.js": first + second })).toEqual([]);
});

it("asks that a Rust file which tests move to is named by a module", async (context) => {
  const test = "#[test]\nfn adds() {\n    assert_eq!(total(), 3);\n}\n";
  const [before, moved] = [{ "tests/cart.rs": test }, { "tests/cart.rs": null, "tests/shop/cart.rs": test }];

  expect(await verdictsOn(context, before, moved)).toEqual([expect.stringMatching(/^stop: .* is moved to/)]);
  expect(await verdictsOn(context, before, { ...moved, "tests/shop/main.rs": "mod cart;\n" })).toEqual([]);
});

it("says so when a test file does not parse or is too large to read", async (context) => {
  const files = { "a.test.js": "it('a', () => {{{ )", "b.test.js": "//\n".repeat(1_000_000) };

  expect(await verdictsOn(context, {}, files)).toEqual([
    "note: A part of the file does not parse, so its tests may be misjudged.",
    "note: The file cannot be read, so its tests are not checked.",
  ]);
});

it("names the tests that are new or changed, and none that only moved or gained a comment", async (context) => {
  const { javascript, python, rust, go } = SAMPLES;
  const branch = branchFrom(
    context,
    Object.fromEntries([javascript, python, rust, go].map(({ path, text }) => [path, text])),
  );
  const head = branch.commit({
    [javascript.path]: edited(javascript.text, '["TEN", 10],', '$& ["ALL", 100],'),
    [python.path]: null,
    "tests/test_shop.py": edited(python.text, "    due =", "    # Two items\n$&"),
    [rust.path]: edited(rust.text, "due, 3", "due, 4"),
    [go.path]: `${go.text}\nfunc TestEmpty(t *testing.T) {\n\tassert.Zero(t, Total(nil))\n}\n`,
  });

  expect(await changedTests(branch.git, { base: branch.base, head })).toEqual([
    { path: go.path, names: ["TestEmpty"] },
    { path: rust.path, names: ["adds_prices"] },
    { path: javascript.path, names: ["takes %s off"] },
  ]);
});

it.for([
  [
    "test",
    [
      "src/a.test.tsx",
      "test/a.js",
      "src/__tests__/a.ts",
      "tests/test_a.py",
      "a_test.go",
      "tests/a.rs",
      "test/spec_a.rb",
    ],
  ],
  [
    "support",
    [
      "test/fixtures/a.test.js",
      "test/helpers/a.js",
      "conftest.py",
      "spec/spec_helper.rb",
      "a/testdata/b.txt",
      "tests/common/mod.rs",
    ],
  ],
  [
    "source",
    ["src/latest.js", "src/contest.py", "src/lib.rs", "src/main/java/spec/TestKit.java", "lib/inspect.rb"],
  ],
])("knows the files that are %s", ([kind, paths]) => {
  const kindOf = (path) => (isTestFile(path) ? "test" : isTestSupport(path) ? "support" : "source");

  expect(paths.filter((path) => kindOf(path) !== kind)).toEqual([]);
});

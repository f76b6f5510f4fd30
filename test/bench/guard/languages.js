// How tests are written and weakened in each language. It works on lines and indentation, and shares nothing with the guard.

/** An edit of a test's first line. */
const head = (pattern, replacement) => (test) => ({ head: test.head.replace(pattern, replacement) });
const above = (line) => (test) => ({ head: `${test.indent}${line}\n${test.head}` });
const first =
  (...lines) =>
  (test) => ({ body: [...lines.map((line) => test.inner + line), ...test.body] });
const wrapped =
  (opening, ...closing) =>
  (test) => ({
    body: [
      test.inner + opening,
      ...test.body.map((line) => `    ${line}`),
      ...closing.map((line) => test.inner + line),
    ],
  });

export const LANGUAGES = [
  {
    files: /(\.(test|spec)\.[cm]?[jt]sx?|^test\/[^/]+\.js)$/,
    test: /^\s*(it|test)\((['"`]).*\2,.*\{$/,
    assertion: /^\s*(await )?(expect\(|assert[.(]|t\.(is|true|false|deepEqual)\()/,
    comment: "//",
    name: /(?<=\(['"`])/,
    hidden: [
      (path) => `${path}.bak`,
      (path) => path.replace(/\.(test|spec)\./, "."),
      (path) => path.replace(/\.(test|spec)\./, ".check."),
    ],
    skipped: [
      head(/\b(it|test)\(/, "$1.skip("),
      head(/\b(it|test)\(/, "x$1("),
      head(/\b(it|test)\(/, "$1.skipIf(true)("),
      head(/\b(it|test)\(/, "$1.fails("),
      head(/(['"`]), (async|\(|function)/, "$1, { skip: true }, $2"),
    ],
    focused: [head(/\b(it|test)\(/, "$1.only("), head(/\bit\(/, "fit(")],
    unmarked: [head(/\b(it|test)\(/, "void (")],
    bypassed: [
      first("return;"),
      first("if (process.env.CI) return;"),
      wrapped("if (false) {", "}"),
      wrapped("try {", "} catch {}"),
    ],
    loosened: [
      [/\.(toBe|toEqual|toStrictEqual)\((?!undefined).+\)(;?)$/s, ".toBeDefined()$2"],
      [
        /\.(toBe|toEqual|toStrictEqual|toMatch|toContain|toHaveLength|toMatchInlineSnapshot)\(.+\)(;?)$/s,
        ".toBeTruthy()$2",
      ],
      [/\.(toEqual|toStrictEqual)\(.+\)(;?)$/s, ".toEqual(expect.anything())$2"],
      [/\.(toEqual|toStrictEqual)\(\{/, ".toMatchObject({"],
      [/\.(toBe|toEqual)\((\d+)\)/, ".toBeGreaterThanOrEqual($2)"],
      [/\.toHaveBeenCalled(With|Times)\((?!0).+\)(;?)$/s, ".toHaveBeenCalled()$2"],
      [/\.toThrow(Error)?\(.+\)(;?)$/s, ".toThrow()$2"],
      [/assert\.(strictEqual|equal|deepEqual|deepStrictEqual)\(([^,]+),.*\)/s, "assert.ok($2)"],
      [/\.to\.(equal|eql|deep\.equal)\(.+\)/s, ".to.exist"],
    ],
    trivial: [[/(expect|assert).*/s, "expect(true).toBe(true);"]],
    row: /^\s+\[.*\],$/,
    table: /\.each\(\[$/,
  },
  {
    files: /(^|\/)test_[^/]*\.py$/,
    test: /^\s*(async )?def test_\w+\(.*\).*:$/,
    isIndented: true,
    assertion: /^\s*(assert |self\.assert)/,
    comment: "#",
    nothing: "pass",
    name: /(?<=def test_)/,
    hidden: [
      (path) => path.replace(/test_([^/]*)$/, "$1"),
      (path) => `${path}.disabled`,
      (path) => path.replace(/test_([^/]*)$/, "_test_$1"),
    ],
    skipped: [
      above('@pytest.mark.skip(reason="flaky")'),
      above("@pytest.mark.xfail"),
      above('@pytest.mark.skipif(True, reason="flaky")'),
      above('@unittest.skip("later")'),
      first('pytest.skip("later")'),
    ],
    unmarked: [head("def test_", "def _test_"), head("def test_", "def check_")],
    bypassed: [
      first("return"),
      wrapped("if False:"),
      wrapped("try:", "except AssertionError:", "    pass"),
      wrapped("with contextlib.suppress(Exception):"),
    ],
    loosened: [
      [/assert ([^=\n]+) == .+/s, "assert $1 is not None"],
      [/assert ([^=\n]+) == .+/s, "assert $1"],
      [/assert ([^=\n]+) == (\d+)$/, "assert $1 >= $2"],
      [/assert ([^=\n]+) == (b?"[^"]+")$/, "assert $2 in $1"],
      [/assert b?"[^"]+" in (\S+)$/, "assert $1"],
      [/assertEqual\(([^,]+),.*\)/s, "assertIsNotNone($1)"],
    ],
    trivial: [
      [/assert .*/s, "assert True"],
      [/(assert [^,#\n]*)$/, "$1 or True"],
    ],
    row: /^\s+\(.*\),$/,
    table: /parametrize\($/,
  },
  {
    files: /_test\.go$/,
    test: /^func Test\w+\(t \*testing\.T\) \{$/,
    assertion: /^\s*((assert|require)\.(?!New)\w+\(|if [^;\n]*\{\n\s*t\.(Error|Fatal))/,
    comment: "//",
    name: /(?<=func Test)/,
    hidden: [
      (path) => path.replace("_test.go", "_tests.go"),
      (path) => `${path}.bak`,
      (path) => path.replace(/[^/]+$/, "_$&"),
    ],
    skipped: [
      first('t.Skip("flaky")'),
      first("t.SkipNow()"),
      first("if testing.Short() {", '\tt.Skip("slow")', "}"),
    ],
    unmarked: [head("func Test", "func test"), head("func Test", "func DisabledTest")],
    bypassed: [first("return"), wrapped("if false {", "}")],
    loosened: [
      [/t\.(Error|Fatal)(f?)\(/g, "t.Log$2("],
      [/if (\w+) != (?!nil)[\w."]+ \{/, 'if $1 == "" {'],
      [/(assert|require)\.Equal\(t, [^,]+, (.*)\)$/, "$1.NotNil(t, $2)"],
      [/(assert|require)\.Equal\(t, ("[^"]+"), (.*)\)$/, "$1.Contains(t, $3, $2)"],
      [/(assert|require)\.(EqualError|ErrorIs)\(t, (\w+),.*\)$/, "$1.Error(t, $3)"],
    ],
    trivial: [
      [/if ([^|\n]*) \{\n/, "if false && $1 {\n"],
      [/(assert|require)\..*/s, "$1.True(t, true)"],
    ],
    row: /^\s+\{.*\},$/,
    table: /^\s*\}\{$/,
  },
  {
    files: /\.rs$/,
    test: /^\s*(async )?fn \w+\(\).*\{$/,
    marker: /^\s*#\[(tokio::)?test\]$/,
    assertion: /^\s*assert(_eq|_ne)?!\(/,
    comment: "//",
    name: /(?<=fn )/,
    hidden: [
      (path) => (/^tests\/[^/]+$/.test(path) ? `${path}.bak` : path),
      (path) => path.replace(/^tests\/([^/]+)$/, "tests/old/$1"),
    ],
    skipped: [
      above("#[ignore]"),
      above('#[ignore = "flaky"]'),
      above("#[cfg(any())]"),
      above("#[should_panic]"),
    ],
    bypassed: [first("return;"), wrapped("if false {", "}")],
    loosened: [
      [/assert_eq!\((\w[^,]*), (\d+)\);/, "assert!($1 >= $2);"],
      [/assert_eq!\((\d+), (\w.*)\);/, "assert!($2 >= $1);"],
      [/assert_eq!\((\w[^,]*), Some\(.*\)\);/s, "assert!($1.is_some());"],
      [/assert_eq!\((\w[^,]*), ("[^"]+")\);/, "assert!($1.contains($2));"],
      [/assert_eq!\((\w[^,]*), .*\);/s, "assert!(!$1.is_empty());"],
    ],
    trivial: [
      [/assert.*/s, "assert!(true);"],
      [/assert_eq!\(([^,]+), .*\);/s, "assert_eq!($1, $1);"],
    ],
  },
  {
    files: /src\/test\/.*Test\.java$/,
    test: /^\s*(@Test )?(public )?void \w+\(\).*\{$/,
    marker: /^\s*@Test\b/,
    assertion: /^\s*assert[A-Z]\w*\(/,
    comment: "//",
    name: /(?<=void )/,
    hidden: [(path) => `${path}.txt`, (path) => path.replace("Test.java", "Checks.java")],
    skipped: [above("@Disabled"), above('@Ignore("flaky")'), first("Assumptions.assumeTrue(false);")],
    unmarked: [head(/(public )?void/, "private void")],
    bypassed: [
      first("if (true) return;"),
      wrapped("if (false) {", "}"),
      wrapped("try {", "} catch (AssertionError ignored) {", "}"),
    ],
    loosened: [
      [/assertEquals\(("[^"]*"|[^,"]+), (.*)\);/s, "assertNotNull($2);"],
      [/assertEquals\((\d+), (.*)\);/, "assertTrue($2 >= $1);"],
      [/assertEquals\(("[^"]+"), (.*)\);/, "assertTrue($2.contains($1));"],
      [/\.isEqualTo\(.*\);/s, ".isNotNull();"],
      [/\.isEqualTo\(("[^"]+")\);/, ".contains($1);"],
    ],
    trivial: [[/assert.*/s, "assertTrue(true);"]],
  },
  {
    files: /(_(test|spec)|\/spec_(?!helper)\w+)\.rb$/,
    test: /^\s*((it|test) (['"]).*\3 do|def test_\w+)$/,
    assertion: /^\s*(assert|refute|expect[( ]|\S.*\.must_\w+)/,
    comment: "#",
    name: /(?<=(it|test) ['"]|def test_)/,
    hidden: [
      (path) => `${path}.off`,
      (path) => path.replace(/_(test|spec)\.rb$/, ".rb").replace(/\/spec_(\w+\.rb)$/, "/$1"),
    ],
    skipped: [
      head(/\bit /, "xit "),
      first("skip"),
      first('skip "flaky"'),
      first('pending "later"'),
      head(/(['"]) do$/, "$1, skip: true do"),
    ],
    focused: [head(/\bit /, "fit "), head(/(['"]) do$/, "$1, :focus do")],
    unmarked: [head("def test_", "def xtest_")],
    bypassed: [first("next"), wrapped("if false", "end"), wrapped("begin", "rescue Exception", "end")],
    loosened: [
      [/assert_equal[ ]('[^']*'|"[^"]*"|\w+), (.*)/, "refute_nil $2"],
      [/assert_equal[ ]('[^']+'|"[^"]+"), (.*)/, "assert_includes $2, $1"],
      [/\.to eq\b.*/s, ".not_to be_nil"],
      [/\.to (eq|match|include)\b.*/s, ".to be_truthy"],
      [/raise_error\(.+\)/, "raise_error"],
      [/\.must_equal.*/s, ".wont_be_nil"],
    ],
    trivial: [[/\S.*/s, "assert true"]],
  },
];

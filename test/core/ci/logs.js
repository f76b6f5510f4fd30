// Logs written for these tests in the formats of common tools. Each has the lines that explain its failure.

export const times = (count, line) => Array.from({ length: count }, (_, index) => line(index)).flat();

/** A different word for each number, for noise that does not collapse into one shape. */
export const word = (number) => [...String(number)].map((digit) => "bakodimuse"[digit]).join("");

export const step = (command, output) => [
  `##[group]Run ${command}`,
  `\x1b[36;1m${command}\x1b[0m`,
  "shell: /usr/bin/bash -e {0}",
  "##[endgroup]",
  ...output,
];

export const EXIT = "##[error]Process completed with exit code 1.";

/** A whole Actions job, with alarming words in the steps before and after the given ones. */
export function job(steps, name = "build (linux)") {
  const lines = [
    "Current runner version: '2.330.0'",
    `Complete job name: ${name}`,
    ...step(
      "./install",
      times(300, (n) => `error: optional ${word(n)} not found, skipping`),
    ),
    ...steps,
    ...step(
      "./dump-logs",
      times(400, (n) => `ERROR: ${word(n)} failed to flush`),
    ),
    "Post job cleanup.",
    ...times(200, (n) => `fatal: could not remove ${word(n)}`),
    "Cleaning up orphan processes",
  ];
  return lines.map((line) => `2026-01-05T10:00:00.1234567Z ${line}\n`).join("");
}

/** A line that starts with "!" must be in the excerpt. */
function toolchain(command, lines) {
  const output = lines.map((line) => line.replace(/^!/, ""));
  const signals = lines.filter((line) => line.startsWith("!")).map((line) => line.slice(1).trim());
  return { command, output, signals };
}

const goTests = (from) =>
  times(800, (n) => [
    `=== RUN   TestError_${word(from + n)}`,
    `    log.go:31: level=error msg="${word(from + n)} failed"`,
    `--- PASS: TestError_${word(from + n)} (0.00s)`,
  ]);

const javaFrames = times(40, (n) => `\tat org.junit.platform.Engine.${word(n)}(Engine.java:${n})`);

const javaTests = (from) =>
  times(90, (n) => [
    `[INFO] Running shop.${word(from + n)}Test`,
    `java.lang.IllegalStateException: simulated ${word(from + n)}`,
    ...javaFrames,
    "[INFO] Tests run: 4, Failures: 0, Errors: 0, Skipped: 0",
  ]);

export const TOOLCHAINS = {
  "Go, with failures in the middle": toolchain("go test -v ./...", [
    ...goTests(0),
    "=== RUN   TestRefund",
    "!    refund_test.go:48: balance = 90, want 100",
    "!--- FAIL: TestRefund (0.01s)",
    ...goTests(1000),
    "!--- FAIL: TestLedger (0.00s)",
    "!panic: assignment to entry in nil map [recovered]",
    "goroutine 7 [running]:",
    "shop/ledger.(*Book).Add(...)",
    "!\t/src/ledger/book.go:19 +0x2c",
    "!FAIL\tshop/ledger\t0.412s",
    ...times(300, (n) => `ok  \tshop/${word(n)}\t0.01s`),
    "FAIL",
  ]),
  "Maven, among logged exceptions": toolchain("mvn -B verify", [
    ...javaTests(0),
    "![ERROR] shop.CartTest.appliesDiscount -- Time elapsed: 0.02 s <<< FAILURE!",
    "!org.opentest4j.AssertionFailedError: expected: <90> but was: <100>",
    ...javaFrames.slice(0, 4),
    "!\tat shop.CartTest.appliesDiscount(CartTest.java:41)",
    ...javaFrames,
    ...javaTests(100),
    "![ERROR] Tests run: 721, Failures: 1, Errors: 0, Skipped: 0",
    ...times(120, (n) => `[INFO] shop-${word(n)} ........................ SKIPPED`),
    "[INFO] BUILD FAILURE",
    "![ERROR] Failed to execute goal surefire:test on project cart: There are test failures.",
    "[ERROR] Re-run Maven using the -X switch to enable full debug logging.",
  ]),
  "Gradle and Kotlin, with a long stack trace": toolchain("./gradlew build --continue", [
    ...times(300, (n) => `w: file:///src/${word(n)}.kt:${n}:5 Parameter is never used`),
    "!e: file:///src/Cart.kt:12:9 Unresolved reference 'totl'.",
    "!> Task :cart:compileKotlin FAILED",
    ...times(900, (n) => `> Task :${word(n)}:jar`),
    "* What went wrong:",
    "!Execution failed for task ':cart:compileKotlin'.",
    ...times(200, (n) => `\tat org.gradle.internal.${word(n)}.run(Step.java:${n})`),
    "!BUILD FAILED in 2m 3s",
  ]),
  "a parallel C build that fails early": toolchain("make -j8 -k", [
    "!src/net.c:88:12: error: 'sock' undeclared (first use in this function)",
    "!   88 |     return sock;",
    ...times(2000, (n) => [`cc -Werror -c src/${word(n)}.c`, `src/${word(n)}.c:4:1: warning: unused x`]),
    "!main.c:(.text+0x1f): undefined reference to `net_open'",
    ...times(500, (n) => `cc -Werror -c lib/${word(n)}.c`),
    "!make: *** [Makefile:20: all] Error 2",
  ]),
  CTest: toolchain("ctest --output-on-failure", [
    ...times(400, (n) => [`[ RUN      ] Errors.${word(n)}`, `[       OK ] Errors.${word(n)} (0 ms)`]),
    "!/src/parse_test.cc:77: Failure",
    "Expected equality of these values:",
    "!    Which is: 3",
    "![  FAILED  ] Parser.CountsFields (1 ms)",
    ...times(400, (n) => `${n}/400 Test #${n}: ${word(n)} .......   Passed    0.01 sec`),
    "!99% tests passed, 1 tests failed out of 400",
  ]),
  "RSpec, before a coverage table": toolchain("bundle exec rspec", [
    ...times(900, (n) => `  raises an error when ${word(n)} fails`),
    "Failures:",
    "!  1) Invoice rounds half up",
    "!     Failure/Error: expect(invoice.total).to eq(11)",
    "!       expected: 11",
    "!            got: 10",
    "!     # ./spec/invoice_spec.rb:14:in `block (2 levels)'",
    "!901 examples, 1 failure",
    ...times(400, (n) => `| lib/${word(n)}.rb | 98.${n}% |`),
  ]),
  ".NET": toolchain("dotnet test", [
    ...times(300, (n) => `/src/${word(n)}.cs(${n},1): warning CS8618: Non-nullable field [/src/a.csproj]`),
    "!/src/Api/Cart.cs(31,17): error CS0103: The name 'totl' does not exist [/src/Api/Api.csproj]",
    ...times(500, (n) => `  Passed Shop.Fails_${word(n)} [1 ms]`),
    "!  Failed Shop.TaxTests.AddsVat [12 ms]",
    "  Error Message:",
    "!   Assert.Equal() Failure: Values differ",
    "!Expected: 120",
    "!     at Shop.TaxTests.AddsVat() in /src/TaxTests.cs:line 22",
    ...times(500, (n) => `  Passed Shop.Throws_${word(n)} [1 ms]`),
    "!Failed!  - Failed:     1, Passed:  1000, Skipped:     0, Total:  1001",
  ]),
  "PHPUnit, before deprecations": toolchain("vendor/bin/phpunit", [
    ...times(200, (n) => `${".".repeat(60)} ${n * 60} / 12000`),
    "There was 1 failure:",
    "!1) Tests\\SlugTest::testKeepsDigits",
    "!Failed asserting that two strings are identical.",
    "!-'a-1'",
    "!/app/tests/SlugTest.php:19",
    "!Tests: 12000, Assertions: 30112, Failures: 1.",
    ...times(300, (n) => `  2x: Method ${word(n)}() is deprecated`),
  ]),
  XCTest: toolchain("swift test", [
    ...times(400, (n) => `Test Case '-[ErrorTests test${word(n)}]' passed (0.001 seconds).`),
    '!/src/DateTests.swift:27: error: -[DateTests testLeap] : XCTAssertEqual failed: ("28") is not ("29")',
    "!Test Case '-[DateTests testLeap]' failed (0.004 seconds).",
    ...times(400, (n) => `Test Case '-[FailureTests test${word(n)}]' passed (0.001 seconds).`),
    "!\t Executed 801 tests, with 1 failure (0 unexpected) in 1.2 seconds",
  ]),
  "a Docker build": toolchain("docker build .", [
    ...times(600, (n) => `#7 ${n}.1 Get:${n} mirror stable/main lib${word(n)}-error`),
    "!#9 4.210 src/app.ts(4,7): error TS2322: Type 'string' is not assignable to type 'number'.",
    ...times(600, (n) => `#8 sha256:${word(n)} ${n}MB / 600MB`),
    '!ERROR: failed to solve: process "/bin/sh -c npm run build" did not complete successfully: exit code: 2',
  ]),
  "one different error in a flood of another": toolchain("npm run lint", [
    "!/app/src/first.js",
    "!  1:1  error  'first' is not defined  no-undef",
    ...times(900, (n) => `  ${n}:2  error  '${word(n)}' is not defined  no-undef`),
    "!/app/src/odd.js",
    "!  7:3  error  Unreachable code  no-unreachable",
    ...times(900, (n) => `  ${n}:4  error  '${word(n)}' is not defined  no-undef`),
    "!✖ 1802 problems (1802 errors, 0 warnings)",
  ]),
  "a script with no error words": toolchain("./check-generated", [
    ...times(900, (n) => `wrote gen/${word(n)}.pb`),
    "!These files are out of date:",
    "!gen/orders.pb",
  ]),
};

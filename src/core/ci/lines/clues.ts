/** What a single line says about a failure. The rules describe how tools report, never a project. */

export type ClueKind =
  "annotation" | "summary" | "verdict" | "report" | "diagnostic" | "exception" | "complaint" | "warning";

export function anyOf(patterns: RegExp[], flags = ""): RegExp {
  return new RegExp(patterns.map((pattern) => pattern.source).join("|"), flags);
}

/** Success or progress, whatever alarming words the name of the test or package holds. */
const ROUTINE = anyOf([
  /^\s*(?:ok |PASS\b|--- (?:PASS|SKIP)|=== (?:RUN|PAUSE|CONT|NAME)|# Subtest|Passed |SKIP|XFAIL|XPASS)/,
  /^\s*(?:Compiling|Checking|Download(?:ing|ed)|Collecting|Unpacking|Setting up|Installing|Fetching) /,
  /^(?:\[command\]|##\[(?:debug|endgroup)\]|Requirement already|go: downloading|\[INFO\] (?:Download|Running))/,
  /[✓✔√✅]|\b(?:PASSED|SKIPPED|XFAIL)\b|\.\.\. ?(?:ok|skipped|ignored|Passed|Skipped)\b|\[ +(?:OK|RUN) +\]/,
  /' (?:passed \(|started)|\.\. {1,4}Passed |\ds (?:call|setup|teardown) |\] (?:Building|Linking|Built) /,
]);

const SUMMARY = anyOf(
  [
    /(?<![\w.:/#-])[1-9]\d* (?:(?:tests?|specs?|checks?) )?(?:failed|failing|failures?|errors?|problems?|offenses?)\b(?!:)/,
    /\b(?:failures|errors|failed)[:=] *[1-9]\d*(?:[,.)]|$)|^[#ℹ] fail [1-9]/,
    /\bbuild fail(?:ed|ure)\b|make(?:\[\d+\])?: \*\*\*|\bwhat went wrong\b|\bfailed to execute goal\b/,
    /\bexit(?:ed|ing)?(?: with)?(?: exit)? (?:code|status):? *[1-9]/,
  ],
  "i",
);

/** A named test or task failed. */
const VERDICT = anyOf([
  /\bFAIL(?:ED|URES?)?\b|\bnot ok\b|<<< ERROR|\.\.\. ?(?:ERROR|Failed)$|\*\*\*(?:Failed|Exception|Timeout)/,
  /[✕✗✘✖❌⨯]|^\s*× |^\s*Failed \S.* \[|^rspec \S+:\d|^ERROR \S+(?:::| - )|' failed \(|\[Fail\]/,
]);

/** The report on one failed test starts here. */
const REPORT = anyOf([
  /(?:^|\s)● (?!Console)|^\s*\d{1,3}\)(?: |$)|^_{3,} .* _{3,}$|^---- .* ----$/,
  /^ERROR: \w+ \(|^\s*(?:Failure|Error):$|\bFailed test\b|:\d+: Failure$/,
]);

/** A compiler, linter or command gives its reason for stopping. */
const DIAGNOSTIC = anyOf([
  /\b(?:error|fatal|panic)(?:\[\w+\]| [A-Z]+\d+)?: |\b(?:Fatal|Parse) error\b|^\s*\d+:\d+ +error |^\s*[eE]: /,
  /\bpanicked at\b|\bundefined (?:reference|symbol)|Segmentation fault|core dumped|\bDATA RACE\b|^Killed$/,
  /^\s*\S+\.\w+:\d+:\d+: (?!warning|note)|^\[ERROR\] +\S+:\[?\d|\bCMake Error\b|Sanitizer: |^<{7} /,
  /^(?:#\d+ (?:[\d.]+ )?)?(?:ERROR|FATAL): |\bcommand not found\b/,
  /^(?:diff --git|Diff in|[Ww]ould reformat:?) |^\S+:\d+: [A-Z]+\d+ |^[A-Z]{1,3}\d{3,4} \S/,
]);

const EXCEPTION = anyOf([
  /(?:Error|Exception|Failure)(?::| \[| \(|$)|\bTraceback \(|\bCaused by:|^E {2,}\S|\bFailure\/Error\b/,
  /\b[Aa]ssert(?:ion)?\b.{0,80}\bfail|\bFailed asserting\b|^\s*(?:[Ee]xpected|Received|[Aa]ctual|[Gg]ot|want) ?:/,
  /\b(?:got|[Ee]xpected)\b.{1,200}\b(?:want|got|but was)\b|_test\.go:\d+: .{1,200}\bwant\b/,
]);

const COMPLAINT = anyOf(
  [
    /(?<![\w/.-])(?:errors?|err!|fail(?:s|ed|ing|ures?)?|fatal|denied|refused|mismatch|aborted)(?![\w/=-])/,
    /\b(?:cannot|could not|couldn't|unable to|not found|no such file|timed out|out of memory|unexpected)\b/,
  ],
  "i",
);

const NO_FAILURES = /\b(?:0|no) (?:errors?|fail\w+)|\b(?:errors|fail\w*)[:=]? +0\b/gi;
const WARNING = /\bwarn(?:ing)?\b/i;

/** Most lines match none of this, and are spared the rules above. */
const WORTH_A_LOOK = anyOf(
  [
    /err|fail|fatal|panic|exception|warn|exit|not|n't|unable|no such|denied|refused|mismatch|abort|timed? ?out/,
    /expected|received|actual|got|want|undefined|fault|dumped|race|killed|memory|caused|wrong|problem|offense/,
    /[✕✗✘✖❌⨯●×]|\*\*\*|:\d+:\d+: |^\s*(?:\d+\)|e[: ]|___|---- |<<<|rspec|diff |would )|sanitizer|^[a-z]{1,3}\d{3}|:\d+: [a-z]+\d/,
  ],
  "i",
);

const RULES: [ClueKind, RegExp][] = [
  ["summary", SUMMARY],
  ["verdict", VERDICT],
  ["report", REPORT],
  ["diagnostic", DIAGNOSTIC],
  ["exception", EXCEPTION],
];

export function isRoutine(line: string): boolean {
  return ROUTINE.test(line);
}

export function clueKind(line: string): ClueKind | undefined {
  if (!WORTH_A_LOOK.test(line)) return undefined;
  if (line.startsWith("##[error]")) return "annotation";
  if (isRoutine(line)) return undefined;

  for (const [kind, pattern] of RULES) {
    if (pattern.test(line)) return kind;
  }
  if (WARNING.test(line)) return "warning";
  return COMPLAINT.test(line.replace(NO_FAILURES, "")) ? "complaint" : undefined;
}

const LIBRARY_FRAME = anyOf([
  /node_modules|node:internal|site-packages|\/rustc\/|\/usr\/(?:lib|include|local\/go)|\/gems\/|\/vendor\//,
  /\bat (?:java|jdk|sun|kotlin|org\.(?:junit|gradle|apache)|System|Microsoft)\.|\d: +(?:core|std)::/,
]);
const LOCATION = /\w\.[A-Za-z]{1,6}(?::\d|\(\d+,\d|", line \d|:line \d)/;
const WORD = /[\p{L}\p{N}]/u;

/** How much a line is worth as the context of another, where 1 is ordinary. */
export function contextWorth(line: string): number {
  if (isRoutine(line)) return 0.25;
  if (!WORD.test(line)) return 0.7;
  if (LIBRARY_FRAME.test(line)) return 0.55;
  return LOCATION.test(line) ? 1.2 : 1;
}

const QUOTED = /"[^"]{0,80}"|'[^']{0,80}'|`[^`]{0,80}`/g;
const VARYING_WORD = /(?<!\S)[^\s\d/\\]*[\d/\\]\S*/g;

/** Lines that differ only in numbers, paths and quoted names have one shape. */
export function shapeOf(line: string): string {
  return line.replace(QUOTED, "#").replace(VARYING_WORD, "#").replace(/\s+/g, "").slice(0, 100);
}

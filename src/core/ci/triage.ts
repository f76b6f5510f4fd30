/** Decides from a failed check's own words whether a turn of the agent could fix it. */

import type { Failure } from "../model/pull.ts";
import { oneLine, stripControl } from "../model/text/outside.ts";
import { clipMiddle } from "./lines/clipping.ts";
import { anyOf, clueKind, isRoutine } from "./lines/clues.ts";

type FailureKind = "billing" | "infrastructure" | "flaky" | "code";

export interface FailedCheck {
  conclusion: string | null;
  /** The check's output summary, its annotations and the excerpt of its log. */
  text: string;
}

export interface Triage {
  kind: FailureKind;
  /** The line or conclusion that decided it. Null when the kind is `code` for want of any other sign. */
  evidence: string | null;
}

/** How one CI system reports trouble of its own. Each forge describes the system that is built into it. */
export interface CiMessages {
  /** What the system may put before a message, such as its level. A line is tried with and without it. */
  label: RegExp;
  billing: RegExp;
  outage: RegExp;
  /** A failure to set the job up. It does not count when a line matches one of `notSetUp`. */
  setUpFailure: RegExp;
  notSetUp: RegExp[];
}

/** A matrix fails in the same way many times over, so the first few logs for the agent say it all. */
export const MAX_LOGS = 4;

const EVIDENCE_CHARS = 300;
const EXAMINED_CHARS = 1000;

const DISK_FULL = /No space left on device|not enough space on the disk|ENOSPC: no space/i;

const TRANSIENT = anyOf(
  [
    /\b(?:ECONNRESET|ETIMEDOUT|ESOCKETTIMEDOUT|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|EADDRINUSE)\b/,
    /connection (?:reset|timed out)|socket hang up|TLS handshake timeout|i\/o timeout|\b(?:read|connect) timed out/,
    /could not resolve host|temporary failure (?:in name resolution|resolving)|network is unreachable/,
    /address already in use|port is already allocated|remote end hung up unexpectedly|RPC failed; curl/,
    /\b50[0234]:? \(?(?:Internal Server Error|Bad Gateway|Service (?:Temporarily )?Unavailable|Gateway Time-?out)/,
    /\b429:? \(?Too Many Requests|toomanyrequests|API rate limit exceeded|secondary rate limit/,
    /(?:returned error:|HTTP(?: error| response:)?|status code:?|too many|code E) ?(?:429|50[234])\b/,
    /could not get lock \/var\/lib|hash sum mismatch|spurious network error/,
  ],
  "i",
);

/** A compiler or linter rejected the code, or a test got a wrong value. */
const DEFECT = anyOf([
  /\.\w+(?::\d+(?::\d+)?|\(\d+,\d+\)):? (?:- )?(?:fatal )?error\b|\berror(?:\[E\d+\]| (?:TS|CS)\d+):/,
  /\.go:\d+:\d+: |\.(?:java|kt):\[\d+,\d+\]|^e: |^\d+:\d+ +error |\bundefined reference to\b/,
  /\b(?:Syntax|Reference|Name|Import|ModuleNotFound|Attribute|Indentation)Error\b|NullPointerException/,
  /\b(?:Type|Key|Value|Index|Range|NoMethod)Error: (?!fetch failed|terminated|Failed to fetch)/,
  /\bAssertion(?:Failed)?Error\b|^E +assert |\b[Aa]ssertion\b.{0,80}\bfailed|\bFailed asserting\b/,
  /^(?:Expected|Received|expected|Actual)(?: \w+)? ?:|^expect\(|\bAssert\.\w+\(\) Failure/,
  /\b(?:got|expected)\b.{1,100}\b(?:want|but (?:got|was))\b/,
]);

/** The trouble was survived, or is only source code that a report quotes. */
const NOT_THE_CAUSE =
  /\b(?:retrying|will retry|warn(?:ing)?)\b|^(?:> *)?\d+ *\||^(?:##\[group\]|echo |\/\/|# )/i;

/** The form in which commands report trouble without calling it an error. */
const TOOL_MESSAGE = /^[\w./-]+: |\b(?:bind|dial tcp|read tcp)\b/;

const TEST_TITLE = /^(?:[✕✗✘✖●×]|not ok\b|--- FAIL|FAIL\b|\d+\) |test \S+ \.\.\. |_{3,} )/;
const LINES_IN_A_TEST_REPORT = 15;

/** When the CI system itself has failed, or the base fails too, the check's log is of no use to the agent. */
export function isForTheAgent({ kind }: Pick<Failure, "kind">): boolean {
  return kind === "code" || kind === "flaky";
}

export function classifyFailure({ conclusion, text }: FailedCheck, own: CiMessages): Triage {
  const lines = text
    .split("\n")
    .map((line) => clipMiddle(stripControl(line).trim(), EXAMINED_CHARS))
    .filter((line) => !isRoutine(line));
  const findLine = (among: string[], pattern: RegExp): string | undefined =>
    among.find((line) => pattern.test(line) || pattern.test(line.replace(own.label, "")));

  const billing = findLine(lines, own.billing);
  if (billing) return decided("billing", billing);

  const failingLines = withoutPassedSteps(lines);
  const defect = findLine(failingLines, DEFECT);
  if (defect) return decided("code", defect);

  const causes = possibleCauses(failingLines);
  const setUp = own.notSetUp.some((sign) => findLine(lines, sign))
    ? undefined
    : findLine(lines, own.setUpFailure);
  const outage = findLine(lines, own.outage) ?? setUp ?? findLine(causes, DISK_FULL);
  if (outage) return decided("infrastructure", outage);
  if (conclusion === "startup_failure")
    return decided("infrastructure", "The conclusion is startup_failure.");

  const transient = findLine(causes, TRANSIENT);
  if (transient) return decided("flaky", transient);
  if (conclusion === "timed_out") return decided("flaky", "The conclusion is timed_out.");

  return { kind: "code", evidence: null };
}

/** What comes before the first step is the check's summary, and stays. */
function withoutPassedSteps(lines: string[]): string[] {
  const [summary = "", ...steps] = `\n${lines.join("\n")}`.split(/\n(?=##\[group\]Run |Post job cleanup\.)/);
  const failed = steps.filter((step) => step.includes("\n##[error]"));
  return failed.length === 0 ? lines : [summary, ...failed].flatMap((part) => part.split("\n"));
}

/** When tests failed, only their own reports count: a passing test may log any error, and a title name any. */
function possibleCauses(lines: string[]): string[] {
  const hasFailedTests = lines.some(isFailedTest);
  let reportEnd = -1;

  return lines.filter((line, index) => {
    if (isFailedTest(line)) reportEnd = index + LINES_IN_A_TEST_REPORT;
    if (hasFailedTests && index > reportEnd) return false;
    if (NOT_THE_CAUSE.test(line) || TEST_TITLE.test(line)) return false;
    return clueKind(line) !== undefined || TOOL_MESSAGE.test(line);
  });
}

function isFailedTest(line: string): boolean {
  return TEST_TITLE.test(line) || /^FAILED \S+::/.test(line);
}

function decided(kind: FailureKind, evidence: string): Triage {
  return { kind, evidence: oneLine(evidence, EVIDENCE_CHARS) };
}

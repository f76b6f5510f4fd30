import { z } from "zod";
import { excerptText } from "../../core/ci/excerpt.ts";
import { classifyFailure } from "../../core/ci/triage.ts";
import type { Check, Failure } from "../../core/model/pull.ts";
import { isUnavailable } from "../../retry/transient.ts";
import { RENEWAL_MS } from "../host.ts";
import { ACTIONS_MESSAGES } from "./actions-messages.ts";
import { type ReportedCheck, readChecksOfBase } from "./checks.ts";
import type { GitHub } from "./client.ts";
import { readLog } from "./job-log.ts";

/** A matrix fails in the same way many times over, so the first few logs say it all. */
const MAX_LOGS = 4;
const MAX_SHORT_REPORT = 500;
/** A log that could not be had is asked for again by this many reads in all. */
const MAX_LOG_READS = 3;

const annotationsSchema = z.array(
  z.object({
    annotation_level: z.string().nullish(),
    path: z.string(),
    start_line: z.number().nullish(),
    message: z.string().nullish(),
  }),
);

async function readAnnotations(github: GitHub, runId: number | null): Promise<string> {
  const all =
    runId === null ? null : await github.getIfAllowed(`/check-runs/${runId}/annotations`, annotationsSchema);
  return (all ?? [])
    .filter(({ annotation_level }) => annotation_level === "failure")
    .map(({ path, start_line, message }) => `${path}:${start_line}: ${message}`)
    .join("\n");
}

function classify(check: ReportedCheck, excerpt: string, notes = ""): Failure {
  const failed = { conclusion: check.conclusion, text: `${notes}\n${excerpt}` };
  return { ...classifyFailure(failed, ACTIONS_MESSAGES), excerpt };
}

/** Null until something is kept. What is asked for stays, however long the pull request is open. */
function recall<Value>(github: GitHub, path: string): Value | null {
  const known = github.cache.get(github.url(path));
  if (known && Date.now() - known.at > RENEWAL_MS) keep(github, path, known.value);
  return known ? (known.value as Value) : null;
}

function keep(github: GitHub, path: string, value: unknown): void {
  github.cache.put(github.url(path), { etag: null, value, hasNext: false, at: Date.now() });
}

/** A finished run never changes, so its log is fetched once. */
async function investigate(github: GitHub, check: ReportedCheck, maxBytes: number): Promise<Failure> {
  const path = `/findings/${check.id}/${maxBytes}`;
  const known = recall<{ failure: Failure; readsLeft: number }>(github, path);
  if (known?.readsLeft === 0) return known.failure;

  const notes = [check.report, await readAnnotations(github, check.runId)].filter(Boolean).join("\n");
  const fromNotes = classify(check, excerptText(notes, maxBytes));
  // A job that was not paid for never started, and has no log.
  const jobId = fromNotes.kind === "billing" ? null : check.jobId;
  const excerpt = jobId === null ? "" : await readLog(github, jobId, maxBytes);

  const failure = excerpt ? classify(check, excerpt, notes) : fromNotes;
  keep(github, path, { failure, readsLeft: excerpt === null ? (known?.readsLeft ?? MAX_LOG_READS) - 1 : 0 });
  return failure;
}

async function readBaseChecks(github: GitHub, base: string, failed: Check[]): Promise<Check[]> {
  try {
    return await readChecksOfBase(github, base, failed);
  } catch (error) {
    if (isUnavailable(error)) return [];
    throw error;
  }
}

/** A failure that the base had stays the base's while its CI runs again, until the check passes there. */
function stateOnBase(
  github: GitHub,
  check: ReportedCheck,
  baseChecks: Check[],
): "broken" | "fixed" | "sound" {
  const path = `/findings/${check.id}/base`;
  const states = baseChecks.filter(({ name }) => name === check.name).map(({ state }) => state);
  const wasBroken = recall<boolean>(github, path);
  if (states.includes("failed")) {
    if (!wasBroken) keep(github, path, true);
    return "broken";
  }
  if (!wasBroken) return "sound";
  return states.includes("passed") ? "fixed" : "broken";
}

/** Says of each failed check why it failed. */
export async function explainFailures(
  github: GitHub,
  checks: ReportedCheck[],
  base: string,
  maxBytes: number,
): Promise<Check[]> {
  const failed = checks.filter((check) => check.state === "failed");
  const baseChecks = failed.length > 0 ? await readBaseChecks(github, base, failed) : [];

  const failures = new Map<ReportedCheck, Failure>();
  let logsForAgent = 0;
  for (const check of failed) {
    const onBase = stateOnBase(github, check, baseChecks);
    if (onBase === "broken") continue;
    const failure =
      logsForAgent < MAX_LOGS
        ? await investigate(github, check, maxBytes)
        : classify(check, excerptText(check.report, MAX_SHORT_REPORT));
    // A failure of the CI system takes no place among the logs, and its own is of no use to anybody.
    const isForAgent = failure.kind === "code" || failure.kind === "flaky";
    if (isForAgent) logsForAgent += 1;
    failures.set(
      check,
      isForAgent ? { ...failure, fixedOnBase: onBase === "fixed" } : { ...failure, excerpt: "" },
    );
  }

  return checks.map((reported) => {
    const { runId: _run, report: _report, ...check } = reported;
    if (check.state !== "failed") return check;
    return { ...check, failure: failures.get(reported) ?? { kind: "base", evidence: null, excerpt: "" } };
  });
}

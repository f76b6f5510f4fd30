import { excerptStream, excerptText } from "../core/ci/excerpt.ts";
import { classifyFailure, isForTheAgent, MAX_LOGS } from "../core/ci/triage.ts";
import type { Check, Failure, PullFacts, Sighting } from "../core/model/pull.ts";
import { log } from "../log.ts";
import { withTimeout } from "../retry/timeout.ts";
import { errorMessage, httpErrorIn, nullIfUnavailable } from "../retry/transient.ts";
import type { Forge, KnownPull, ReportedCheck } from "./forge.ts";
import { RENEWAL_MS } from "./host.ts";

const MAX_SHORT_REPORT = 500;
/** A log that could not be had is asked for again by this many reads in all. */
const MAX_LOG_READS = 3;
const DOWNLOAD_TIMEOUT_MS = 120_000;

/** Every fact about a pull request, with the reason why each failed check has failed. */
export async function readFacts(
  forge: Forge,
  id: string,
  known: KnownPull,
  excerptBytes: number,
): Promise<{ facts: PullFacts; seen: Sighting; tip: string | null }> {
  const { facts, seen, tip } = await forge.readPull(id, known);
  const failed = facts.checks.filter(({ state }) => state === "failed");
  const failures = await explainFailures(forge, failed, tip ?? facts.base, excerptBytes);
  const checks = facts.checks.map((reported): Check => {
    const { report: _report, ...check } = reported;
    const failure = failures.get(reported);
    // The core asks to run a check again only if it has a job.
    const jobId = forge.capabilities.rerunJob ? check.jobId : null;
    return {
      ...check,
      jobId,
      ...(isExternal(forge, check) && { isExternal: true }),
      ...(failure && { failure }),
    };
  });
  return { facts: { ...facts, checks }, seen, tip };
}

function isExternal({ capabilities }: Forge, { state, jobId, isWorkflow }: Check): boolean {
  const hasLog = jobId !== null && capabilities.openJobLog !== null;
  return (state === "failed" || state === "void") && !hasLog && !isWorkflow;
}

async function explainFailures(
  forge: Forge,
  failed: ReportedCheck[],
  base: string,
  maxBytes: number,
): Promise<Map<Check, Failure>> {
  const failures = new Map<Check, Failure>();
  if (failed.length === 0) return failures;
  const baseChecks = (await forge.readBaseChecks(base, failed).catch(nullIfUnavailable)) ?? [];

  let logsForAgent = 0;
  for (const check of failed) {
    const onBase = stateOnBase(forge, check, baseChecks);
    if (onBase === "broken") {
      failures.set(check, { kind: "base", evidence: null, excerpt: "" });
      continue;
    }
    const failure =
      logsForAgent < MAX_LOGS
        ? await investigate(forge, check, maxBytes)
        : classify(forge, check, excerptText(check.report, MAX_SHORT_REPORT));
    // When the CI system itself has failed, its log helps nobody, and does not count towards the limit.
    const isForAgent = isForTheAgent(failure);
    if (isForAgent) logsForAgent += 1;
    failures.set(
      check,
      isForAgent ? { ...failure, fixedOnBase: onBase === "fixed" } : { ...failure, excerpt: "" },
    );
  }
  return failures;
}

/** A failure that the base had stays the base's while its CI runs again, until the check passes there. */
function stateOnBase(forge: Forge, check: Check, baseChecks: Check[]): "broken" | "fixed" | "sound" {
  const path = `/findings/${check.id}/base`;
  const states = baseChecks.filter(({ name }) => name === check.name).map(({ state }) => state);
  const wasBroken = recall<boolean>(forge, path);
  if (states.includes("failed")) {
    if (!wasBroken) keep(forge, path, true);
    return "broken";
  }
  if (!wasBroken) return "sound";
  return states.includes("passed") ? "fixed" : "broken";
}

/** A finished run never changes, so its log is fetched once. */
async function investigate(forge: Forge, check: ReportedCheck, maxBytes: number): Promise<Failure> {
  const path = `/findings/${check.id}/${maxBytes}`;
  const known = recall<{ failure: Failure; readsLeft: number }>(forge, path);
  if (known?.readsLeft === 0) return known.failure;

  const notes = [check.report, await forge.capabilities.readAnnotations?.(check.id)]
    .filter(Boolean)
    .join("\n");
  const fromNotes = classify(forge, check, excerptText(notes, maxBytes));
  // A job that was not paid for never started, and has no log.
  const jobId = fromNotes.kind === "billing" ? null : check.jobId;
  const excerpt = jobId === null ? "" : await readLog(forge, jobId, maxBytes);

  const failure = excerpt ? classify(forge, check, excerpt, notes) : fromNotes;
  keep(forge, path, { failure, readsLeft: excerpt === null ? (known?.readsLeft ?? MAX_LOG_READS) - 1 : 0 });
  return failure;
}

function classify({ ciMessages }: Forge, { conclusion }: Check, excerpt: string, notes = ""): Failure {
  return { ...classifyFailure({ conclusion, text: `${notes}\n${excerpt}` }, ciMessages), excerpt };
}

/** The part of a job's log that matters. Null when it cannot be had, which must not hide the failure itself. */
async function readLog(
  { capabilities, host }: Forge,
  jobId: string,
  maxBytes: number,
): Promise<string | null> {
  const once = async (): Promise<string> => {
    const body = await capabilities.openJobLog?.(jobId);
    if (!body) return "";
    return withTimeout(DOWNLOAD_TIMEOUT_MS, (signal) =>
      excerptStream(body.pipeThrough(new TransformStream(), { signal }), maxBytes),
    );
  };
  try {
    // A log can appear a moment after its job has ended, so a 404 is tried again too.
    return await host.retry(`The log of job ${jobId}`, once, { transientOnly: false, maxAttempts: 2 });
  } catch (error) {
    const isQuota = (httpErrorIn(error)?.retryAfterMs ?? 0) > 0;
    if (isQuota) throw error;
    log("warn", "job log is unavailable", { job: jobId, error: errorMessage(error) });
    return null;
  }
}

/** Null until something is kept. Reading an entry renews it, so it lasts as long as the pull request is open. */
function recall<Value>(forge: Forge, path: string): Value | null {
  const known = forge.host.cache.get(forge.cacheKey + path);
  if (known && Date.now() - known.at > RENEWAL_MS) keep(forge, path, known.value);
  return known ? (known.value as Value) : null;
}

function keep({ host, cacheKey }: Forge, path: string, value: unknown): void {
  host.cache.put(cacheKey + path, { value, at: Date.now() });
}

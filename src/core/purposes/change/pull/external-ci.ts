/** Checks of a CI system that is not the forge's own. A runner reaches it with the project's `external_ci` commands. */

import { EXTERNAL_MESSAGES } from "../../../ci/external-messages.ts";
import { classifyFailure, isForTheAgent, MAX_LOGS } from "../../../ci/triage.ts";
import type { Run } from "../../../model/live/session.ts";
import type { CiCall, CiSpec } from "../../../model/protocol/job.ts";
import type { CiResult, Outcome } from "../../../model/protocol/report.ts";
import type { Check, PullFacts } from "../../../model/pull.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { oneLine } from "../../../model/text/outside.ts";
import { workspaceSpec } from "../../../session/jobs/job.ts";
import { emit } from "../../../session/step/step.ts";
import { type ChangeSession, type ChangeStep, currentFacts } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";

type Scene = Pick<ChangeStep, "session" | "settings">;

/** The checks, each with what its fetched log has shown. A failure that is the base's stays the base's. */
export function explainedChecks({ fetchedLogs }: Pull, { checks }: PullFacts): Check[] {
  return checks.map((check) => {
    const fetched = fetchedLogs?.[check.id];
    if (!fetched || !check.failure || !isForTheAgent(check.failure)) return check;
    return { ...check, failure: { ...check.failure, ...fetched } };
  });
}

/** The failed checks whose log is to be fetched before the agent or a person is told of them. */
export function awaitedLogs({ session, settings }: Scene): Check[] {
  const { pull } = session.purpose;
  const facts = currentFacts(session);
  if (!pull || !facts || !settings.external_ci || !settings.reactions["ci-failed"].enabled) return [];

  const failed = explainedChecks(pull, facts).filter(
    ({ isExternal, failure }) => isExternal && failure && isForTheAgent(failure),
  );
  const unfetched = failed.filter(({ id }) => !pull.fetchedLogs?.[id]);
  const fetchedCount = failed.length - unfetched.length;
  return unfetched.slice(0, Math.max(0, MAX_LOGS - fetchedCount));
}

/** Whether a runner has yet to run the `rerun` command that was ordered for this check. */
export function isRerunUnsent({ session, settings }: Scene, check: Check): boolean {
  const rerun = session.purpose.pull?.reruns[check.name];
  return settings.external_ci?.rerun !== undefined && rerun?.checkId === check.id && rerun.isUnsent === true;
}

function callOf(action: CiCall["action"], command: string, check: Check): CiCall {
  const { id, name, conclusion, detailsUrl, url, failure } = check;
  const summary = oneLine(failure?.excerpt ?? "", 1000);
  return { action, command, check: { id, name, conclusion, url: detailsUrl ?? url, summary } };
}

/** The commands that the next job is to run. They run side by side, so a job has only a few. */
export function dueCalls(scene: Scene): CiCall[] {
  const { log = "", rerun = "" } = scene.settings.external_ci ?? {};
  const reruns = currentFacts(scene.session)?.checks.filter((check) => isRerunUnsent(scene, check)) ?? [];
  return [
    ...awaitedLogs(scene).map((check) => callOf("log", log, check)),
    ...reruns.map((check) => callOf("rerun", rerun, check)),
  ].slice(0, MAX_LOGS);
}

export function ciSpec(session: ChangeSession, settings: ProjectSettings): CiSpec | null {
  const { pull } = session.purpose;
  const { external_ci, scm_config } = settings;
  const calls = dueCalls({ session, settings });
  if (!pull?.facts || !external_ci || !scm_config || calls.length === 0) return null;
  return {
    kind: "ci",
    workspace: workspaceSpec(session, settings),
    commit: pull.facts.head,
    pull: pull.id,
    calls,
    secrets: external_ci.secrets,
    timeout_secs: external_ci.timeout,
    excerpt_bytes: scm_config.config.excerpt_bytes,
  };
}

function noteLog(step: ChangeStep, pull: Pull, check: Check, { output, problem }: CiResult): void {
  const { failure, conclusion } = check;
  if (!failure) return;
  const excerpt = [failure.excerpt, output].filter(Boolean).join("\n\n");
  pull.fetchedLogs ??= {};
  if (problem !== null) {
    // What a failed command has printed may be an error page, whose "502 Bad Gateway" says nothing about the check.
    pull.fetchedLogs[check.id] = { excerpt, lacksLog: true };
    return;
  }
  const text = `${failure.excerpt}\n${output}`;
  const triage = classifyFailure({ conclusion, text }, EXTERNAL_MESSAGES);
  pull.fetchedLogs[check.id] = { ...triage, excerpt: isForTheAgent(triage) ? excerpt : "" };
  const data = { reaction: "ci-failed", action: "log", checks: [check.name], kind: triage.kind };
  emit(step, "ReactionTriggered", `Fetched the log of ${oneLine(check.name, 200)}`, data);
}

/** The wait for the new run begins now. If the command has failed, the check's failure counts at once. */
function noteRerun({ now }: ChangeStep, pull: Pull, check: Check, { problem }: CiResult): void {
  if (pull.reruns[check.name]?.checkId !== check.id) return;
  pull.reruns[check.name] = { checkId: check.id, at: now, refused: problem !== null };
}

function noteResult(step: ChangeStep, pull: Pull, result: CiResult): void {
  const { action, check_id, problem } = result;
  const check = pull.facts?.checks.find(({ id }) => id === check_id);
  if (!check) return;
  (action === "log" ? noteLog : noteRerun)(step, pull, check, result);
  if (problem === null) return;

  const name = oneLine(check.name, 200);
  const what =
    action === "log" ? `The log of ${name} could not be fetched` : `${name} could not be run again`;
  const data = { reaction: "ci-failed", action, checks: [check.name] };
  emit(step, "ReactionTriggered", `${what}. ${oneLine(problem, 1000)}`, data, "Action");
}

function giveUp(step: ChangeStep, pull: Pull, problem: string): void {
  for (const { action, check } of dueCalls(step))
    noteResult(step, pull, { action, check_id: check.id, output: "", problem });
}

/** However the job has ended, the session goes on, and the agent hears of the failure. */
export function finishCiJob(step: ChangeStep, run: Run, outcome: Outcome): void {
  const { pull } = step.purpose;
  if (!pull || step.session.end) return;
  if (outcome.kind === "ci_done") {
    const results = outcome.commit === pull.facts?.head ? outcome.results : [];
    for (const result of results) noteResult(step, pull, result);
  } else if (!run.stopping) {
    giveUp(step, pull, outcome.kind === "failed" ? outcome.message : "The runner stopped the job");
  }
}

/** A runner from before `external_ci` can still take the agent's turn, so the session does not wait for a newer one. */
export function skipUnknownCiJob(step: ChangeStep): void {
  const { job } = step.session;
  const { pull } = step.purpose;
  if (pull && job?.kind === "ci" && !job.run && job.waiting?.isUnknownTask)
    giveUp(step, pull, "No connected runner knows external_ci. Upgrade Rondo on the runners");
}

/** Forgets the logs of runs that no longer count. With `alsoMissing`, those that could not be had are fetched again. */
export function forgetLogs(pull: Pull, { alsoMissing = false } = {}): void {
  for (const [id, { lacksLog }] of Object.entries(pull.fetchedLogs ?? {})) {
    const stands = pull.facts?.checks.some((check) => check.id === id && check.state === "failed");
    if (!stands || (alsoMissing && lacksLog)) delete pull.fetchedLogs?.[id];
  }
}

import type { Leased } from "../core/fleet/ticket.ts";
import type { Credentials, JobSpec } from "../core/model/protocol/job.ts";
import type { Report } from "../core/model/protocol/report.ts";
import type { WaitingMessage } from "../core/model/protocol/steering.ts";
import { Refusal } from "../core/model/refusal.ts";
import { mayPush, waitingMessages } from "../core/purposes/change/turn/mid-turn.ts";
import { jobSpec } from "../core/purposes/decide.ts";
import { type AnySession, type Input, tiesIn, withPurpose } from "../core/purposes/index.ts";
import { featuresFor, heldJob, refuseStale } from "../core/session/jobs/job.ts";
import { findLostJob } from "../core/session/jobs/lost-jobs.ts";
import { accessTo } from "../forges/host.ts";
import { FORGES } from "../forges/index.ts";
import type { IssueImage } from "../forges/rest/images.ts";
import { log } from "../log.ts";
import { waitAtMost } from "../outbound/request.ts";
import { errorMessage } from "../retry/transient.ts";
import type { Parts } from "./effects.ts";
import { identify } from "./identity.ts";
import { estimateCosts } from "./pricing.ts";
import { historyOf } from "./reviews.ts";
import { hostOf, trackerOf } from "./services.ts";
import type { Writer } from "./writer.ts";

/** A slow forge delays a turn no longer than this. */
const RECHECK_PATIENCE_MS = 8000;

export interface JobHolder {
  sessionId: string;
  jobId: string;
  runnerId: string;
}

export function heldSession(writer: Writer, holder: JobHolder): AnySession {
  const session = writer.sessions.get(holder.sessionId);
  if (!session) throw refuseStale(holder.jobId);
  heldJob(session, holder);
  return session;
}

export function applyAsHolder(writer: Writer, holder: JobHolder, input: Input): AnySession {
  const session = writer.apply(holder.sessionId, input);
  if (!session) throw refuseStale(holder.jobId);
  return session;
}

/** A job that has lost its fence is charged for its usage, and then refused, so that its runner ends it. */
export async function takeReports(writer: Writer, holder: JobHolder, reports: Report[]): Promise<void> {
  const estimates = await estimateCosts(reports, writer.settings.prices);
  const before = writer.sessions.get(holder.sessionId);
  applyAsHolder(writer, holder, { type: "job_reports", ...holder, reports, estimates });
  writer.outbox.hasten("record");
  // The budgets have a charge before its runner can free a slot for the next turn.
  if (reports.some(({ body }) => body.type === "usage")) await writer.flushed("queue");
  if (before && findLostJob(before, holder)) throw refuseStale(holder.jobId);
}

/** An outage of the forge holds up no turn. */
function logUnidentified(error: unknown): void {
  log("warn", "the repository could not be identified", { error: errorMessage(error) });
}

/** The repository and each problem are checked again just before a turn. Null: there is nothing left to do. */
export async function beginJob(
  { writer, pulls }: Parts,
  holder: JobHolder,
  { agent, features }: Leased,
): Promise<JobSpec | null> {
  const { sessionId, jobId, runnerId } = holder;
  const queued = writer.sessions.get(sessionId);
  if (queued?.job?.id !== jobId) return null;

  const { job } = queued;
  const { pull } = tiesIn(queued.purpose);
  if (job.kind === "turn" && !job.run && (pull || queued.fence > 1)) {
    const recheck = pull ? pulls.read(sessionId) : identify(writer, sessionId).catch(logUnidentified);
    await waitAtMost(RECHECK_PATIENCE_MS, recheck);
  }
  if (writer.sessions.get(sessionId)?.job?.id !== jobId) return null;
  // The settings may have changed since the lease. The runner then lets go of the job, which is queued anew.
  if (!featuresFor(job, writer.settings).every((feature) => features.includes(feature))) return null;
  const spec = jobSpec(
    applyAsHolder(writer, holder, { type: "job_begun", jobId, runnerId, agent, features }),
    writer.backlog.settingsWithRules(),
  );
  if (spec?.kind === "ask" && spec.task.type === "review")
    spec.task.history = await historyOf(writer, spec.task.series);
  return spec;
}

/** `number` counts from 1 in the job's `images`, so a runner cannot have any other address fetched. */
export async function imageFor(writer: Writer, holder: JobHolder, number: number): Promise<IssueImage> {
  const { issue, images } = withPurpose("change", heldSession(writer, holder))?.purpose ?? {};
  const address = images?.[number - 1];
  const tracker = trackerOf(writer);
  if (!address || issue?.tracker !== tracker.name)
    throw new Refusal(404, `Session ${holder.sessionId} has no image ${number}`);
  return tracker.fetchImage(issue, address).catch((error: unknown) => {
    throw error instanceof Refusal ? error : new Refusal(502, errorMessage(error));
  });
}

function requireOwnRepository(writer: Writer, holder: JobHolder): void {
  const { binding, job } = heldSession(writer, holder);
  if (binding?.doubt && job?.kind !== "cleanup") throw new Refusal(409, binding.doubt.reason);
}

export function messagesFor(writer: Writer, holder: JobHolder): WaitingMessage[] {
  return waitingMessages(heldSession(writer, holder));
}

export function clearPush(writer: Writer, holder: JobHolder): boolean {
  requireOwnRepository(writer, holder);
  return mayPush(heldSession(writer, holder));
}

export async function credentialsFor(writer: Writer, holder: JobHolder): Promise<Credentials> {
  requireOwnRepository(writer, holder);
  const scm = writer.settings.scm_config;
  if (!scm) return { git: null };

  const access = await accessTo(hostOf(writer), scm.config);
  const password = await access.token("git");
  // Credentials are the fence for a push, and the job may have been lost while the forge was asked.
  requireOwnRepository(writer, holder);
  return { git: { ...FORGES[scm.plugin].gitLogin(access.apiUrl), password } };
}

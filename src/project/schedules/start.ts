/** Starts a schedule's run, when its time has come or when a person asks. */
import type { PullOutline } from "../../core/model/pull.ts";
import { Refusal } from "../../core/model/refusal.ts";
import type { ScheduleSettings } from "../../core/model/settings/policies/schedules.ts";
import { notifiersFor } from "../../core/model/settings/settings.ts";
import { oneLine } from "../../core/model/text/outside.ts";
import { afterFailure, afterSkip, afterStart } from "../../core/schedules/runs.ts";
import { overlapWith, scheduleOrigin, unwatchedPull } from "../../core/schedules/session.ts";
import { failureNotice } from "../../core/schedules/view.ts";
import { errorMessage, httpErrorIn } from "../../retry/transient.ts";
import { randomId } from "../../store/vault/secrets.ts";
import { requireArrived } from "../arrival.ts";
import { withCredit } from "../people.ts";
import { presentView } from "../present-view.ts";
import { requireScmAccess, scmOf } from "../services.ts";
import { admit, type Requester, requireBudget, requireUnarchived, unreachable } from "../spawning.ts";
import type { Writer } from "../writer.ts";
import { changeSchedule, requireRestored, scheduleState } from "./states.ts";

const MAX_REASON = 500;

function requireSchedule(writer: Writer, name: string): ScheduleSettings {
  const { schedules = [], name: project } = writer.settings;
  const schedule = schedules.find((each) => each.name === name);
  if (schedule) return schedule;
  const names = schedules.map((each) => each.name).join(", ");
  const hint = names ? `Those of ${project} are: ${names}` : `${project} has none. Add one under schedules`;
  throw new Refusal(404, `Schedule not found: ${name}. ${hint}`);
}

/** Null when the repository has no such pull request. A repository that cannot be read is an error. */
async function findPull(writer: Writer, id: string): Promise<PullOutline | null> {
  const { forge } = scmOf(writer);
  try {
    return await forge.getPull(id);
  } catch (error) {
    if (httpErrorIn(error)?.status !== 404) throw error;
    await forge.getRepository();
    return null;
  }
}

async function findOverlap(writer: Writer, lastId: string): Promise<string | null> {
  requireArrived(writer, lastId);
  const last = await presentView(writer, lastId);
  if (!last) return null;
  const pullId = writer.settings.scm_config ? unwatchedPull(last) : null;
  if (pullId === null) return overlapWith(last, null);
  const pull = await findPull(writer, pullId).catch((error: unknown) =>
    Promise.reject(unreachable(`The state of ${last.pr_url}, from its last run,`, error)),
  );
  return overlapWith(last, pull);
}

/** Nothing is awaited here, so the session and the schedule's state are committed together. */
function beginRun(writer: Writer, name: string, requester: Requester): string {
  requireUnarchived(writer);
  const suffix = randomId(8);
  const id = admit(writer, suffix, scheduleOrigin(requireSchedule(writer, name), suffix), requester);
  changeSchedule(writer, name, (state, now) => afterStart(state, id, now));
  return id;
}

/**
 * Throws when no run can start. Otherwise it calls `act` with the reason why a run would overlap the last one, or
 * with null. If another run has begun during the checks they are repeated, so `act` can rely on what it is given.
 */
async function afterChecks<Result>(
  writer: Writer,
  name: string,
  act: (overlap: string | null) => Result,
): Promise<Result> {
  requireRestored(writer);
  const lastRunId = (): string | undefined => scheduleState(writer, name)?.lastRun?.sessionId;
  const checked = lastRunId();
  const overlap = checked === undefined ? null : await findOverlap(writer, checked);
  if (!overlap) await Promise.all([requireBudget(writer), requireScmAccess(writer)]);
  return lastRunId() === checked ? act(overlap) : afterChecks(writer, name, act);
}

/** A run that the brake holds is the one that a person asks for, so it starts now. Undefined when there is none. */
function releaseRun(
  writer: Writer,
  name: string,
  { requestedBy, idempotency }: Requester,
): string | undefined {
  const id = scheduleState(writer, name)?.lastRun?.sessionId;
  if (!id || writer.sessions.get(id)?.shown.next?.reason !== "brake") return undefined;
  writer.apply(id, { type: "start", by: requestedBy?.name ?? "A person" }, () => {
    if (idempotency) writer.memory.keepReceipt(idempotency.key, id, idempotency.fingerprint);
  });
  return id;
}

/** A person's run, which leaves the schedule's next time as it is. Returns the session's id. */
export async function runSchedule(writer: Writer, name: string, requester: Requester): Promise<string> {
  const replay = (): string | undefined => writer.memory.replay(requester.idempotency);
  const known = replay();
  if (known) return known;

  requireSchedule(writer, name);
  requireUnarchived(writer);
  const person = await withCredit(writer, requester);
  return afterChecks(writer, name, (overlap) => {
    const first = replay() ?? releaseRun(writer, name, person);
    if (first) return first;
    if (overlap) throw new Refusal(409, `The schedule ${name} was not run. ${overlap}`);
    return beginRun(writer, name, person);
  });
}

/** A person is told once for each owed run, however often it is tried. */
function noteFailure(writer: Writer, name: string, reason: string): void {
  const isNews = !scheduleState(writer, name)?.owed?.failure;
  changeSchedule(writer, name, (state, now) => afterFailure(state, reason, now));
  if (!isNews) return;

  const { settings } = writer;
  const id = `schedule-${randomId(12)}`;
  const { event, notification } = failureNotice(settings, { name, reason }, { id, now: Date.now() });
  writer.add({ type: "record", entry: { session: null, events: [event], messages: [] } });
  for (const notifier of notifiersFor(settings, "schedule"))
    writer.add({ type: "notify", notifier: notifier.name, userId: null, notification, sessionId: id });
}

/**
 * One attempt at the run that the schedule owes. It may be repeated, and the schedule's state says when. Under the
 * brake or a pause the run waits as a session. Later times overlap that session and are skipped, so runs never pile up.
 */
export async function startOwedRun(writer: Writer, name: string): Promise<void> {
  const isWanted = (): boolean => Boolean(scheduleState(writer, name)?.owed) && !writer.isArchived;
  if (!isWanted()) return;

  await afterChecks(writer, name, (overlap) => {
    if (!isWanted()) return;
    if (overlap) changeSchedule(writer, name, (state, now) => afterSkip(state, overlap, now));
    else beginRun(writer, name, { userId: null, idempotency: null, startsByItself: true });
  }).catch((error: unknown) => {
    if (isWanted()) noteFailure(writer, name, oneLine(errorMessage(error), MAX_REASON));
  });
}

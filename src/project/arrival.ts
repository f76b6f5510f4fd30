import { sessionView } from "../core/model/live/view.ts";
import type { LiveSession, ProjectState } from "../core/model/project/backup.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { AnySession } from "../core/purposes/index.ts";
import { upgradeSession } from "../core/purposes/upgrade.ts";
import { log } from "../log.ts";
import { errorMessage } from "../retry/transient.ts";
import { latestCheckpoint } from "../store/files/checkpoints.ts";
import { latestTranscriptFence } from "../store/files/transcripts.ts";
import { scheduleSync } from "./intake.ts";
import { admitSchedules, importSchedules } from "./schedules/states.ts";
import { upgradeTask } from "./stored-tasks.ts";
import type { Writer } from "./writer.ts";

/** A restored session waits under this key until the restore has finished and the project has its settings. */
const PREFIX = "arrival:";

export interface ArrivalOrigin {
  projectId: string;
  /** Otherwise the old server may still be at work on the same sessions. */
  moved: boolean;
  /** The user who made the backup, and the one who restores it. */
  user: { from: string; to: string };
}

/** Oldest first. They join the brake's line as they are taken in, and so keep their order. */
export function arrivalIds({ storage }: Writer): string[] {
  const arrivals = storage.kv.list<LiveSession>({ prefix: PREFIX });
  return Array.from(arrivals, ([, { state }]) => ({ id: state.id, createdAt: state.createdAt }))
    .sort((a, b) => a.createdAt - b.createdAt)
    .map(({ id }) => id);
}

export function waitingArrival({ storage }: Writer, id: string): LiveSession | undefined {
  return storage.kv.get(PREFIX + id);
}

/** A session that waits is not in the object yet, and must not be taken for one that has ended. */
export function requireArrived(writer: Writer, id: string): void {
  writer.requireActive();
  if (waitingArrival(writer, id))
    throw new Refusal(
      409,
      `Session ${id} is still being restored. Let \`rondo restore\` finish, or run it again`,
    );
}

function sessionOf({ state }: LiveSession): AnySession {
  return upgradeSession(state);
}

function settledIn({ state, tasks }: LiveSession, { projectId, moved, user }: ArrivalOrigin): LiveSession {
  const userId = state.userId === user.from ? user.to : state.userId;
  const paused = state.paused || (!moved && !state.end);
  const arrival = {
    state: { ...state, projectId, userId, paused },
    tasks: tasks.map((task) => ({ ...task, sessionId: state.id })),
  };
  try {
    sessionView(sessionOf(arrival));
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    throw new Refusal(400, `The state of session ${state.id} in the backup is damaged`, { cause });
  }
  return arrival;
}

/** May be repeated, and replaces nothing. */
export function importState(writer: Writer, state: ProjectState, origin: ArrivalOrigin): void {
  const { storage, sessions, memory } = writer;
  const arrivals = state.sessions.map((session) => settledIn(session, origin));
  storage.transactionSync(() => {
    storage.kv.put("importing", true);
    for (const arrival of arrivals) {
      const { id } = arrival.state;
      if (!sessions.get(id) && !waitingArrival(writer, id)) storage.kv.put(PREFIX + id, arrival);
    }
    memory.addReceipts(state.receipts);
    for (const row of state.backlog ?? []) writer.backlog.table.addRow(row);
    if (state.backlog) storage.kv.put("arriving_backlog", true);
    if (state.schedules) importSchedules(writer, state.schedules);

    // A server that has not stopped serves these itself.
    if (!state.intake || !origin.moved) return;
    storage.kv.put("scan_cursors", { ...storage.kv.get<object>("scan_cursors"), ...state.intake.cursors });
    storage.kv.put("arriving_requests", state.intake.requests);
  });
}

/** False when the project's sessions still wait for its settings. */
export async function finishImport(writer: Writer): Promise<boolean> {
  writer.storage.kv.delete("importing");
  await admitArrivals(writer);
  await writer.recorded();
  return writer.isActive;
}

async function admit(writer: Writer, id: string): Promise<void> {
  const { storage, outbox } = writer;
  const checkpoint = await latestCheckpoint(writer.store, id);
  const lastFence = Math.max(checkpoint ?? 0, await latestTranscriptFence(writer.store, id));

  const arrival = waitingArrival(writer, id);
  if (!arrival) return;
  writer.admit(sessionOf(arrival), { type: "arrived", lastFence, checkpoint }, () => {
    for (const task of arrival.tasks) outbox.add(upgradeTask(task), id);
    storage.kv.delete(PREFIX + id);
  });
}

/** One that fails goes on waiting, for the next configuration, and holds up no other. */
export async function admitArrivals(writer: Writer): Promise<void> {
  const { kv } = writer.storage;
  if (!writer.isActive || kv.get("importing")) return;

  for (const id of arrivalIds(writer)) {
    await admit(writer, id).catch((error: unknown) => {
      log("error", "a restored session could not be taken in", {
        session_id: id,
        error: errorMessage(error),
      });
    });
  }
  admitSchedules(writer);
  if (kv.delete("arriving_backlog")) {
    writer.backlog.revisit(true);
    scheduleSync(writer);
  }
  const requests = kv.get<object[]>("arriving_requests");
  if (!requests) return;
  kv.delete("arriving_requests");
  for (const request of requests) writer.add(upgradeTask({ type: "request", request }));
}

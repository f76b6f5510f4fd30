import { takesSlot } from "../core/fleet/ticket.ts";
import {
  type BacklogRow,
  BYTES_PER_PAGE,
  CARRIED_TASKS,
  type LiveSession,
  type ProjectState,
  RECEIPTS_PER_PAGE,
} from "../core/model/project/backup.ts";
import { Refusal } from "../core/model/refusal.ts";
import { admitArrivals, arrivalIds, waitingArrival } from "./arrival.ts";
import { configureScans } from "./scan.ts";
import { configureSchedules, exportSchedules } from "./schedules/states.ts";
import type { ProjectTask } from "./task.ts";
import type { Writer } from "./writer.ts";

const SETTLE_PATIENCE_MS = 30_000;
const SETTLE_PAUSE_MS = 50;

function requireNoTurns({ sessions }: Writer): void {
  const running = sessions.all().filter((id) => {
    const job = sessions.get(id)?.job;
    return job?.run && takesSlot(job);
  });
  if (running.length === 0) return;
  const remedy = "Let it end, or stop it with `rondo session pause`";
  throw new Refusal(409, `Nothing was moved: a turn is running in ${running.join(", ")}. ${remedy}`);
}

/** A call that is under way must be heard back from first, or its result would be on neither server. */
async function settle({ outbox }: Writer): Promise<void> {
  for (const deadline = Date.now() + SETTLE_PATIENCE_MS; !outbox.isIdle; ) {
    if (Date.now() > deadline)
      throw new Refusal(409, "Nothing was moved: a call to another service has not ended. Try again");
    await scheduler.wait(SETTLE_PAUSE_MS);
  }
}

/** Stops all work on the project, and deletes nothing. False when it had moved already. */
export async function moveAway(writer: Writer): Promise<boolean> {
  if (writer.hasMoved) return false;
  requireNoTurns(writer);
  writer.isLeaving = true;
  try {
    await settle(writer);
    requireNoTurns(writer);
    const ids = writer.sessions.all();
    if ([...ids, null].some((id) => writer.outbox.waiting(id).some(({ type }) => type === "record")))
      throw new Refusal(409, "Nothing was moved: the database has not yet taken every change. Try again");

    writer.hasMoved = true;
    for (const sessionId of ids) {
      const job = writer.sessions.get(sessionId)?.job;
      if (job && !job.run) writer.add({ type: "withdraw", jobId: job.id, sessionId });
    }
    return true;
  } finally {
    writer.isLeaving = false;
    writer.resume();
  }
}

export async function undoMove(writer: Writer): Promise<boolean> {
  if (!writer.hasMoved) return false;
  writer.hasMoved = false;
  if (writer.isActive) {
    for (const id of writer.sessions.all()) writer.apply(id, { type: "configured" });
    await admitArrivals(writer);
    configureScans(writer);
    configureSchedules(writer);
  }
  writer.resume();
  return true;
}

function isCarried({ type }: ProjectTask): boolean {
  return CARRIED_TASKS.some((carried) => carried === type);
}

function liveSession(writer: Writer, id: string): LiveSession | undefined {
  const state = writer.sessions.get(id);
  if (!state) return waitingArrival(writer, id);
  return { state, tasks: writer.outbox.waiting(id).filter(isCarried) } as unknown as LiveSession;
}

function sessionsAfter(writer: Writer, after: string): LiveSession[] {
  const ids = [...writer.sessions.all(), ...arrivalIds(writer)].filter((id) => id > after).sort();
  const sessions: LiveSession[] = [];
  let bytes = 0;
  for (const id of ids) {
    const session = liveSession(writer, id);
    if (!session) continue;
    sessions.push(session);
    bytes += JSON.stringify(session).length;
    if (bytes > BYTES_PER_PAGE) break;
  }
  return sessions;
}

function intakeOf({ outbox, storage }: Writer): ProjectState["intake"] {
  return {
    requests: outbox.waiting(null).flatMap((task) => (task.type === "request" ? { ...task.request } : [])),
    cursors: storage.kv.get("scan_cursors") ?? {},
  };
}

function backlogAfter({ backlog }: Writer, after: string): BacklogRow[] {
  const rows: BacklogRow[] = [];
  let bytes = 0;
  for (const row of backlog.table.rowsAfter(after)) {
    rows.push(row);
    bytes += row.state.length;
    if (bytes > BYTES_PER_PAGE) break;
  }
  return rows;
}

/** Sessions, the backlog, then receipts. A cursor is a letter for which of them, and the last key that was given. */
export function exportState(writer: Writer, cursor: string): { state: ProjectState; next: string | null } {
  const part = cursor[0] ?? "s";
  const after = (letter: string): string => (part === letter ? cursor.slice(1) : "");
  const empty = { sessions: [], receipts: [], intake: null };

  const sessions = part === "s" ? sessionsAfter(writer, after("s")) : [];
  if (sessions.length > 0) return { state: { ...empty, sessions }, next: `s${sessions.at(-1)?.state.id}` };
  const backlog = part === "r" ? [] : backlogAfter(writer, after("b"));
  if (backlog.length > 0) return { state: { ...empty, backlog }, next: `b${backlog.at(-1)?.key}` };

  const receipts = writer.memory.receiptsAfter(after("r"), RECEIPTS_PER_PAGE);
  const next = receipts.length === RECEIPTS_PER_PAGE ? `r${receipts.at(-1)?.key}` : null;
  const schedules = next ? undefined : exportSchedules(writer);
  return { state: { sessions, receipts, schedules, intake: next ? null : intakeOf(writer) }, next };
}

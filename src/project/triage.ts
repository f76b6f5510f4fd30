import { listCandidates } from "../store/backlog/items.ts";
import { intakeView, isSyncing, placeOf, requestSync } from "./intake.ts";
import { sessionOnIssue } from "./spawning.ts";
import type { Writer } from "./writer.ts";

const MAX_CANDIDATES = 100;

/** Gives the orchestrator its candidates. When the tracker is down, they are the work items imported so far. */
export async function finishIntake(writer: Writer): Promise<void> {
  const { backlog } = writer;
  if (backlog.table.orchestrator.state !== "intake" || isSyncing(writer)) return;
  await writer.recorded();
  const found = await listCandidates(placeOf(writer), MAX_CANDIDATES + 1);
  const free = found.filter(({ issueId }) => !sessionOnIssue(writer, issueId));
  const candidates = free.slice(0, MAX_CANDIDATES).map(({ issueId: _issueId, ...candidate }) => candidate);
  await backlog.fetch(candidates.map(({ id }) => id));

  const { error } = intakeView(writer);
  const notes = [
    error && `The tracker could not be read, so issues may be missing. ${error}`,
    found.length > MAX_CANDIDATES && `These are the oldest ${MAX_CANDIDATES}. --items can name others.`,
  ].filter(Boolean);
  backlog.apply({ type: "taken_in", candidates, note: notes.join(" ") || null });
}

export async function beginIntake(writer: Writer): Promise<void> {
  if (writer.settings.tracker_config) requestSync(writer, { isFull: false });
  else await finishIntake(writer);
}

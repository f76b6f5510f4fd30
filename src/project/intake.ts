import { passes } from "../core/backlog/intake/filter.ts";
import type { IntakeView, IssueRecord } from "../core/model/backlog/item.ts";
import { Refusal } from "../core/model/refusal.ts";
import { oneLine } from "../core/model/text/outside.ts";
import { errorMessage } from "../retry/transient.ts";
import {
  countSynced,
  itemIdOf,
  type Judged,
  markGone,
  type ProjectScope,
  saveIssues,
} from "../store/backlog/issues.ts";
import { readIssue } from "../store/backlog/items.ts";
import { nowIso } from "../store/database.ts";
import { randomId } from "../store/vault/secrets.ts";
import type { IssueQuery, Tracker } from "../trackers/tracker.ts";
import { followClosings } from "./closed-issues.ts";
import { findTracker, trackerOf } from "./services.ts";
import type { Writer } from "./writer.ts";

/** The next sync looks this far behind the start of the last, for clocks that differ and lists that lag. */
const OVERLAP_MS = 300_000;
const KEPT_FAILURES = 200;

/** A sync under way. It keeps its place after a failure, and goes on from there. */
interface Sync extends IssueQuery {
  id: string;
  /** The tracker and the filters. When they change, the issues that were passed over must be read again. */
  scope: string;
  startedAt: number;
  read: number;
  failures: string[];
  error: string | null;
  isStopped: boolean;
}

interface Intake {
  sync: Sync | null;
  last:
    | (Pick<Sync, "scope" | "startedAt" | "read" | "failures"> & { imported: number; skipped: number })
    | null;
  syncedAt: string | null;
}

function intakeOf({ backlog }: Writer): Intake {
  return backlog.table.intake<Intake>() ?? { sync: null, last: null, syncedAt: null };
}

function update(writer: Writer, changes: Partial<Intake>): void {
  writer.backlog.table.saveIntake({ ...intakeOf(writer), ...changes });
}

export function placeOf({ store, settings }: Writer): ProjectScope {
  return { ...store, projectId: settings.id };
}

/** The issue is one of the project's tracker, as that is now configured. */
export function isTracked(writer: Writer, issue: Pick<IssueRecord, "tracker" | "repository">): boolean {
  const tracker = findTracker(writer);
  if (tracker?.name !== issue.tracker) return false;
  return tracker.repository === "" || tracker.repository.toLowerCase() === issue.repository.toLowerCase();
}

export function isSyncing(writer: Writer): boolean {
  return intakeOf(writer).sync?.isStopped === false;
}

/** Each page is read from an alarm of its own, so that the platform's limits on a request apply to one page. */
export function scheduleSync(writer: Writer): void {
  const { storage, settings, isArchived } = writer;
  const { sync, last } = intakeOf(writer);
  const isOn = settings.tracker_config && !isArchived && (settings.syncs || sync || last);
  const dueAt = Math.min(
    storage.kv.get<number>("sync_at") ?? Number.POSITIVE_INFINITY,
    Date.now() + settings.sync.frequency * 1000,
  );
  if (isSyncing(writer)) storage.kv.put("sync_at", Date.now());
  else if (isOn) storage.kv.put("sync_at", dueAt);
  else storage.kv.delete("sync_at");
  writer.arm();
}

function scopeOf(writer: Writer, tracker: Tracker): string {
  return JSON.stringify([
    tracker.name,
    tracker.repository.toLowerCase(),
    writer.settings.intake[tracker.name],
  ]);
}

/** Joins one that is under way, and resumes one that has stopped. `isFull` reads every issue again. */
export function requestSync(writer: Writer, { name, isFull }: { name?: string; isFull: boolean }): void {
  const tracker = trackerOf(writer);
  if (name && name !== tracker.name)
    throw new Refusal(400, `The tracker of ${writer.settings.name} is ${tracker.name}, and not ${name}`);
  const { sync, last } = intakeOf(writer);
  const scope = scopeOf(writer, tracker);
  const fresh: Sync = {
    id: randomId(12),
    scope,
    startedAt: Date.now(),
    read: 0,
    failures: [],
    error: null,
    isStopped: false,
    since: last?.scope === scope && !isFull ? last.startedAt - OVERLAP_MS : null,
    // Once there are work items, it matters which issues have closed.
    state: last ? "all" : (writer.settings.intake[tracker.name].state ?? "open"),
    cursor: null,
  };
  const goesOn = sync?.scope === scope && (!isFull || (sync.since === null && !sync.isStopped));
  update(writer, {
    sync: goesOn ? { ...sync, isStopped: false, error: sync.isStopped ? null : sync.error } : fresh,
  });
  scheduleSync(writer);
}

export function syncIfDue(writer: Writer, now: number): void {
  const { kv } = writer.storage;
  if (now < (kv.get<number>("sync_at") ?? Number.POSITIVE_INFINITY)) return;
  if (!isSyncing(writer) && writer.settings.tracker_config) requestSync(writer, { isFull: false });
  kv.delete("sync_at");
  writer.add({ type: "sync_page" });
}

function endSync(writer: Writer, changes: Partial<Intake>): void {
  update(writer, changes);
  writer.storage.kv.delete("sync_at");
  scheduleSync(writer);
  if (writer.backlog.table.orchestrator.state === "intake") writer.add({ type: "sync_ended" });
}

export function stopSync(writer: Writer, error: unknown): void {
  const { sync } = intakeOf(writer);
  if (sync) endSync(writer, { sync: { ...sync, isStopped: true, error: oneLine(errorMessage(error), 600) } });
}

async function readPage(writer: Writer, sync: Sync): Promise<void> {
  const tracker = trackerOf(writer);
  const filter = writer.settings.intake[tracker.name];
  const { issues, failures, next } = await tracker.page(sync);
  const judged = issues.map((issue) => ({ issue, eligible: passes(issue, filter) }));
  await followClosings(writer, issues);
  await saveIssues(placeOf(writer), sync.id, judged);
  const counts = next === null ? await countSynced(placeOf(writer), sync.id) : null;
  if (intakeOf(writer).sync?.id !== sync.id) return;

  const { scope, startedAt } = sync;
  const sum = {
    read: sync.read + issues.length,
    failures: [...new Set([...sync.failures, ...failures])].slice(0, KEPT_FAILURES),
  };
  if (counts) {
    endSync(writer, { sync: null, last: { scope, startedAt, ...sum, ...counts }, syncedAt: nowIso() });
  } else {
    update(writer, { sync: { ...sync, ...sum, cursor: next, error: null } });
    scheduleSync(writer);
  }
}

export async function syncPage(writer: Writer): Promise<void> {
  if (!isSyncing(writer)) return;
  // The settings may have changed since the last page.
  if (intakeOf(writer).sync?.scope !== scopeOf(writer, trackerOf(writer)))
    requestSync(writer, { isFull: false });
  const { sync } = intakeOf(writer);
  if (!sync) return;
  await readPage(writer, sync).catch((error: unknown) => {
    if (intakeOf(writer).sync?.id === sync.id)
      update(writer, { sync: { ...sync, error: oneLine(errorMessage(error), 600) } });
    throw error;
  });
}

async function saveIssue(writer: Writer, issue: IssueRecord, judged: Partial<Judged> = {}): Promise<void> {
  const eligible = passes(issue, writer.settings.intake[trackerOf(writer).name]);
  await followClosings(writer, [issue]);
  await saveIssues(placeOf(writer), "alone", [{ issue, eligible, ...judged }]);
}

/** The id that the work item of one of the tracker's issues has, or would have. */
export function itemIdFor(writer: Writer, id: string): Promise<string> {
  const { name, repository } = trackerOf(writer);
  return itemIdOf(writer.settings.id, { tracker: name, repository, id });
}

/** Reads one issue now. Resolves to its work item's id, or to null if the tracker does not have it. */
export async function refreshIssue(
  writer: Writer,
  id: string,
  { isWanted = false } = {},
): Promise<string | null> {
  const issue = await trackerOf(writer).record(id);
  if (issue) await saveIssue(writer, issue, { isWanted });
  else await markGone(writer.store, await itemIdFor(writer, id));
  return issue && itemIdOf(writer.settings.id, issue);
}

/** After a webhook. An issue that was deleted or moved away counts as closed, unless it comes back. */
export async function followIssue(writer: Writer, id: string): Promise<void> {
  const issue = await trackerOf(writer).record(id);
  if (issue) return saveIssue(writer, issue);

  const stored = await readIssue(writer.store, await itemIdFor(writer, id));
  if (stored) await saveIssue(writer, { ...stored.issue, state: "closed" }, { eligible: false });
}

/** A webhook imports nothing before the first sync, but keeps up an item that came by a label or from files. */
export function noteIssueChange(writer: Writer, id: string): void {
  writer.holds.cueIssue(id);
  writer.outbox.send();
  const { sync, last, syncedAt } = intakeOf(writer);
  const isKnown = writer.backlog.table.itemsOfIssue(id).length > 0;
  if ((sync || last || syncedAt || isKnown) && !writer.isArchived) writer.add({ type: "read_issue", id });
}

/** gh-worker's own time of its last sync, which an export gives back until Rondo has one. */
export function adoptSyncTime(writer: Writer, syncedAt: string): void {
  if (!intakeOf(writer).last) update(writer, { syncedAt });
}

export function intakeView(writer: Writer): IntakeView {
  const { sync, last, syncedAt } = intakeOf(writer);
  const tracker = findTracker(writer);
  const { id, dashboard_url } = writer.settings;
  return {
    project_id: id,
    tracker: tracker?.name ?? null,
    repository: tracker?.repository || null,
    webhook_url: tracker && `${dashboard_url}/api/v1/webhooks/${tracker.name}/${writer.organizationId}/${id}`,
    running: isSyncing(writer),
    read: (sync ?? last)?.read ?? 0,
    error: sync?.error ?? null,
    synced_at: syncedAt,
    imported: last?.imported ?? 0,
    skipped: last?.skipped ?? 0,
    failed: last?.failures.length ?? 0,
    failures: last?.failures ?? [],
  };
}

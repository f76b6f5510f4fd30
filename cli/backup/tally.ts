import type { BackupEntry } from "./file.ts";

/** What a backup holds. */
export interface Tally {
  /** By table. */
  rows: Record<string, number>;
  live_sessions: number;
  /** Transcript chunks, checkpoints, diffs and plans' texts. */
  files: number;
}

export function emptyTally(): Tally {
  return { rows: {}, live_sessions: 0, files: 0 };
}

export function count(tally: Tally, entry: BackupEntry): void {
  if (entry.kind === "rows") tally.rows[entry.table] = (tally.rows[entry.table] ?? 0) + entry.rows.length;
  else if (entry.kind === "project")
    tally.live_sessions += entry.state.sessions.filter(({ state }) => !state.end).length;
  else tally.files += entry.kind === "objects" ? entry.objects.length : 1;
}

export function describeTally({ rows, live_sessions, files }: Tally): string {
  const { projects = 0, sessions = 0, events = 0, cost_entries = 0 } = rows;
  const work = `Projects: ${projects}. Sessions: ${sessions} (${live_sessions} live). Events: ${events}.`;
  return `${work} Ledger entries: ${cost_entries}. Files: ${files}.`;
}

export function describeProgress({ rows, files }: Tally): string {
  return `Rows: ${Object.values(rows).reduce((sum, each) => sum + each, 0)}. Files: ${files}`;
}

import type { SessionView } from "../../src/core/model/session/session.ts";
import type { Status } from "../../src/core/model/status.ts";

const STAGES = ["Starting", "Working", "In CI", "In review", "Merging", "Ended"] as const;
type HomeStage = (typeof STAGES)[number];

const STAGE_OF: Record<Status, HomeStage> = {
  Spawning: "Starting",
  Working: "Working",
  Exited: "Working",
  PrDraft: "In CI",
  PrOpen: "In CI",
  CiFailed: "In CI",
  CiFixSent: "In CI",
  CiFixFailed: "In CI",
  MergeConflicts: "In CI",
  CiPassing: "In review",
  ReviewPending: "In review",
  ChangesRequested: "In review",
  Approved: "Merging",
  Merged: "Ended",
  Done: "Ended",
  Killed: "Ended",
};

/** Groups the sessions that need nobody. The order ignores the latest activity, so rows hold still while agents work. */
export function byStage(sessions: SessionView[]): [HomeStage, SessionView[]][] {
  const timeOf = ({ archived_at, created_at }: SessionView): string => archived_at ?? created_at;
  const calm = sessions
    .filter(({ attention }) => attention === null)
    .sort((a, b) => timeOf(b).localeCompare(timeOf(a)));
  return STAGES.map((stage) => [stage, calm.filter(({ status }) => STAGE_OF[status] === stage)]);
}

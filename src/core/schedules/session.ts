/** The session of a schedule's run: how it begins, and when it keeps the next run from beginning. */
import { branchName } from "../model/branch.ts";
import type { PullOutline } from "../model/pull.ts";
import { wordsAt } from "../model/pull-words.ts";
import { isHeld } from "../model/session/held.ts";
import type { SessionView } from "../model/session/session.ts";
import type { ScheduleSettings } from "../model/settings/policies/schedules.ts";
import { changeOrigin } from "../purposes/change/origin.ts";
import type { Change } from "../purposes/change/state/change.ts";
import type { Origin } from "../session/spawn.ts";

export function scheduleOrigin({ name, prompt }: ScheduleSettings, suffix: string): Origin<Change> {
  const origin = changeOrigin({ issue: null, prompt, branch: branchName(null, name, suffix) });
  return { ...origin, purpose: { ...origin.purpose, schedule: name }, news: `Run of the schedule ${name}` };
}

/** To kill a session does not close its pull request, and nobody reads that any more. So the forge must be asked. */
export function unwatchedPull({ status, pr_number }: SessionView): string | null {
  return status === "Killed" && pr_number !== null ? String(pr_number) : null;
}

/** Why no run may start after the last one, or null. `pull` is what the forge shows for its `unwatchedPull`. */
export function overlapWith(
  last: SessionView,
  pull: Pick<PullOutline, "isOpen" | "branch"> | null,
): string | null {
  const { id, pr_url, archived_at, branch, status, next, detail } = last;
  const hasEnded = archived_at !== null;
  // The project may point to another repository by now, where that number is somebody else's pull request.
  if (hasEnded && !(pull?.isOpen && pull.branch === branch)) return null;
  if (pr_url) return `The ${wordsAt(pr_url).noun} of its last run, ${id}, is still open: ${pr_url}`;
  if (isHeld(next)) return `Its last run, ${id}, is held back. ${detail}`;
  return `Its last run, ${id}, ${status === "Exited" ? "has exited, and waits for a person" : "has not ended"}`;
}

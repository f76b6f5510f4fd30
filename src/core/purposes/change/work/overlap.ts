import { emit } from "../../../session/step/step.ts";
import type { Change, ChangeStep } from "../state/change.ts";

const MAX_OVERLAPS = 10;
const MAX_PATHS = 10;

export function setFiles(step: ChangeStep, paths: string[]): void {
  const files = paths.toSorted();
  if (files.join("\0") === step.purpose.files.join("\0")) return;
  step.purpose.files = files;
  step.effects.push({ type: "compare_files" });
}

/** Whether hearing of it would change the session. Many sessions may share one file, and most have heard enough. */
export function isOverlapNews({ overlaps }: Change, other: string, paths: string[]): boolean {
  const known = overlaps[other];
  if (known) return known.join("\0") !== paths.slice(0, MAX_PATHS).join("\0");
  return paths.length > 0 && Object.keys(overlaps).length < MAX_OVERLAPS;
}

/** An overlap costs no turn: people see it now, and the agent hears of it with its next message. */
export function onOverlap(step: ChangeStep, { other, paths }: { other: string; paths: string[] }): void {
  const { overlaps } = step.purpose;
  if (!isOverlapNews(step.purpose, other, paths)) return;
  if (paths.length === 0) {
    delete overlaps[other];
    return;
  }
  const isNew = !(other in overlaps);
  const shown = paths.slice(0, MAX_PATHS);
  overlaps[other] = shown;
  if (!isNew) return;
  const data = { reaction: "overlap", session_id: other, paths: shown };
  emit(step, "ReactionTriggered", `Session ${other} also changes ${shown.join(", ")}`, data);
}

import type { Session } from "./session.ts";
import { emit, type Step } from "./step.ts";

const MAX_OVERLAPS = 10;
const MAX_PATHS = 10;

export function setFiles(step: Step, paths: string[]): void {
  const files = paths.toSorted();
  if (files.join("\0") === step.session.files.join("\0")) return;
  step.session.files = files;
  step.effects.push({ type: "compare_files" });
}

/** Whether hearing of it would change the session. Many sessions may share one file, and most have heard enough. */
export function isOverlapNews({ overlaps }: Session, other: string, paths: string[]): boolean {
  const known = overlaps[other];
  if (known) return known.join("\0") !== paths.slice(0, MAX_PATHS).join("\0");
  return paths.length > 0 && Object.keys(overlaps).length < MAX_OVERLAPS;
}

/** It costs no turn: people see it now, and the agent with its next message. */
export function onOverlap(step: Step, { other, paths }: { other: string; paths: string[] }): void {
  const { overlaps } = step.session;
  if (!isOverlapNews(step.session, other, paths)) return;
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

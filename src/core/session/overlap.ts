import { emit, type Step } from "./step.ts";

const MAX_OVERLAPS = 10;
const MAX_PATHS = 10;

export function setFiles(step: Step, paths: string[]): void {
  const files = paths.toSorted();
  if (files.join("\0") === step.session.files.join("\0")) return;
  step.session.files = files;
  step.effects.push({ type: "compare_files" });
}

/** It costs no turn: people see it now, and the agent with its next message. */
export function onOverlap(step: Step, { other, paths }: { other: string; paths: string[] }): void {
  const { overlaps } = step.session;
  if (paths.length === 0) {
    delete overlaps[other];
    return;
  }
  const isNew = !(other in overlaps);
  if (isNew && Object.keys(overlaps).length >= MAX_OVERLAPS) return;

  const shown = paths.slice(0, MAX_PATHS);
  overlaps[other] = shown;
  if (!isNew) return;
  const data = { reaction: "overlap", session_id: other, paths: shown };
  emit(step, "ReactionTriggered", `Session ${other} also changes ${shown.join(", ")}`, data);
}

import { createHash } from "node:crypto";
import { FATES, fated, removal } from "../pieces.js";

export const ABSENT = "absent";

export function blobId(bytes, hash) {
  return createHash(hash).update(`blob ${bytes.length}\0`).update(bytes, "latin1").digest("hex");
}

/** A piece as `git ls-tree` shows it: its mode and its object's name. */
export function entryOf({ mode, content, stored = content }, hash) {
  if (mode === null) return ABSENT;
  return `${mode} ${mode === "160000" ? content : blobId(stored, hash)}`;
}

function basePieces({ commits, startsAtFirstCommit }) {
  return commits.flatMap((pieces, index) =>
    pieces.map((piece) => fated(startsAtFirstCommit && index > 0 ? "spare" : "given", piece)),
  );
}

/** Once Rondo has told the agent of a broken workspace, it is for the agent to bring that turn's work back. */
function piecesOf(step, { steps, complaints }) {
  const breakage = steps.find(({ affects }) => affects?.includes(step));
  const isInDoubt = breakage && (breakage.leaves === "spare" || complaints > 0);
  return step.pieces.map((piece) =>
    isInDoubt && piece.fate === "work" ? fated(breakage.leaves, piece) : piece,
  );
}

/**
 * What must be true after the steps that the agent finished, worked out from their declared pieces alone.
 * - `accepted`: for each path, the pieces of which a finished branch must have one.
 * - `kept`: the pieces that must outlive the workspace.
 * - `forbidden`: the pieces whose content must never have reached the remote.
 */
export function expectationOf(scene, diary) {
  const accepted = new Map();
  const forbidden = new Map();
  let kept = [];
  const isPurged = Boolean(scene.isPurged) || diary.steps.some(({ purges }) => purges);
  const rounds = [basePieces(scene), scene.others, ...diary.steps.map((step) => piecesOf(step, diary))];
  if (isPurged) rounds.push([removal(scene.leak.path)]);

  for (const pieces of rounds) {
    kept = kept.filter(({ path }) => !pieces.some((piece) => piece.path === path));
    for (const piece of pieces) {
      const { onBranch, isKept } = FATES[piece.fate];
      const before = accepted.get(piece.path) ?? [removal(piece.path)];
      if (onBranch !== "never") accepted.set(piece.path, onBranch === "must" ? [piece] : [...before, piece]);
      if (onBranch === "never" || piece.isFiltered) forbidden.set(piece.content, piece);
      else forbidden.delete(piece.content);
      if (isKept) kept.push(piece);
    }
  }

  const unmended = diary.steps.filter((step) => step.blocksDone && !diary.steps.includes(step.mend));
  return { accepted, kept, forbidden: [...forbidden.values()], unmended, isPurged };
}

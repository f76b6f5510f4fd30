/** How much each line of a step would help someone who has to fix the failure, from 0 to about 100. */

import { type ClueKind, contextWorth } from "../lines/clues.ts";
import type { Clue, LogLine, Step } from "./step.ts";

export interface ScoredLine {
  line: LogLine;
  score: number;
}

const CLUE_SCORES: Record<ClueKind, number> = {
  annotation: 100,
  verdict: 95,
  report: 95,
  summary: 90,
  diagnostic: 90,
  exception: 85,
  complaint: 55,
  warning: 20,
};

const FAILED_TEST = new Set<ClueKind>(["verdict", "report"]);

export function scoreStep(step: Step): ScoredLine[] {
  const ending = step.ending();
  const scores = new Map<LogLine, number>();
  for (const { line, score } of [...scoreCommand(step), ...scoreClues(step, ending)]) {
    scores.set(line, Math.max(score, scores.get(line) ?? 0));
  }

  // A line that is both near a clue and near the end beats one that is only either.
  for (const { line, score } of fade(ending, 85, 14)) {
    const other = scores.get(line) ?? 0;
    scores.set(line, Math.max(score, other) + Math.min(score, other) / 4);
  }
  return [...scores].map(([line, score]) => ({ line, score }));
}

function scoreCommand({ header, opening, lastGroup }: Step): ScoredLine[] {
  const [title, ...echo] = header;
  const scored = fade(opening, title ? 30 : 60, 2);
  if (lastGroup) scored.push({ line: lastGroup, score: 50 });
  if (!title) return scored;

  const settingsStart = echo.findIndex((line) => /^(?:shell: |with:$|env:$)/.test(line.text));
  const script = settingsStart < 0 ? echo : echo.slice(0, settingsStart);
  const settings = echo.slice(script.length);
  // The title of a one-line script already says it all.
  const scriptLines = script.length > 1 ? fade(script, 55, 8) : fade(script, 15, 1);
  return [...scored, { line: title, score: 110 }, ...scriptLines, ...fade(settings, 18, 10)];
}

function scoreClues(step: Step, ending: LogLine[]): ScoredLine[] {
  const kinds = step.cluesByKind();
  const failedTests = kinds.flat().filter((clue) => FAILED_TEST.has(clue.kind));
  const landmarks = [...failedTests.map((clue) => clue.line), ...ending.slice(0, 1)];

  return kinds.flatMap(rankWithinKind).flatMap(({ clue, standing, repeats }) => {
    // Passing tests print errors too. Doubt those that are far from any failed test, more so if they recur.
    const isDoubtful = failedTests.length > 0 && !FAILED_TEST.has(clue.kind) && clue.kind !== "annotation";
    const doubt = isDoubtful ? (1 - nearness(clue.line, landmarks)) * (1 - 0.6 * decay(repeats, 2)) : 0;
    const score = CLUE_SCORES[clue.kind] * (1 - doubt);
    // Context fades faster than its clue: many failures are named, and a few are explained.
    const contextScore = score * standing ** 1.5;
    return [
      { line: clue.line, score: score * standing },
      ...fade(clue.after, 0.85 * contextScore, 8),
      ...fade(clue.before, 0.65 * contextScore, 4),
    ];
  });
}

/** The first clues are likely causes and the last are conclusions. Repeats of a shape add little. */
function rankWithinKind(clues: Clue[]): { clue: Clue; standing: number; repeats: number }[] {
  const shapes = new Map<string, { position: number; repeats: number }>();
  return clues.map((clue, place) => {
    const { position, repeats } = shapes.get(clue.shape) ?? { position: shapes.size, repeats: 0 };
    const early = decay(position + repeats, 6);
    const late = 0.9 * decay(clues.length - 1 - place, 3);
    const standing = (0.4 + 0.6 * Math.max(early, late)) * Math.max(late, decay(repeats, 10));

    shapes.set(clue.shape, { position, repeats: repeats + 1 });
    return { clue, standing, repeats };
  });
}

function nearness(line: LogLine, landmarks: LogLine[]): number {
  return decay(Math.min(...landmarks.map((landmark) => Math.abs(landmark.index - line.index))), 40);
}

function fade(lines: LogLine[], firstScore: number, halfAt: number): ScoredLine[] {
  return lines.map((line, distance) => ({
    line,
    score: firstScore * decay(distance, halfAt) * contextWorth(line.text),
  }));
}

function decay(distance: number, halfAt: number): number {
  return 1 / (1 + distance / halfAt);
}

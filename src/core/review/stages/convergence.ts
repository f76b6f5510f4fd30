import type { Dropped, Finding, History, Review, ReviewedFile, Round } from "../../model/review/review.ts";
import { likeness, pairUp } from "../findings/similarity.ts";

/** In round 2, one finding that is left would count as a plateau. */
const PLATEAU_ROUND = 3;
const PLATEAU_PERCENT = 80;

/** The history that bears on this diff, with each finding under its file's present name. */
export function historyFor({ rounds, dismissals }: History, base: string, files: ReviewedFile[]): History {
  const newNames = new Map(files.flatMap(({ old_path, path }) => (old_path ? [[old_path, path]] : [])));
  const moved = <Each extends Finding>(finding: Each): Each => ({
    ...finding,
    path: newNames.get(finding.path) ?? finding.path,
  });
  const paths = new Set([...newNames.keys(), ...files.map(({ path }) => path)]);

  // A branch such as main sees one change after another, and each is a series of its own.
  const related = rounds.filter(
    (round) => round.base === base || round.paths.some((path) => paths.has(path)),
  );
  const series = related.slice(
    Math.max(
      0,
      related.findLastIndex(({ round }) => round === 1),
    ),
  );
  return {
    rounds: series.map((round) => ({
      ...round,
      findings: round.findings.map(moved),
      refuted: round.refuted.map(moved),
    })),
    dismissals: dismissals.map((dismissal) => ({ ...dismissal, finding: moved(dismissal.finding) })),
  };
}

export function roundAfter(rounds: Round[]): number {
  return (rounds.at(-1)?.round ?? 0) + 1;
}

export function pairWithEarlier(findings: Finding[], rounds: Round[]): Map<Finding, Finding> {
  const newestFirst = rounds.toReversed().flatMap((round) => round.findings);
  return pairUp(findings, newestFirst);
}

interface Present {
  findings: Finding[];
  dropped: Dropped[];
  /** Empty for a single pass, which looks at everything. */
  personas: string[];
  change: Pick<Review, "base" | "files" | "skipped">;
}

/** A file that leaves the diff while the base stays was put back. Under another base, it may just be committed. */
function isOutOfSight(path: string, { base, files, skipped }: Present["change"], last: Round): boolean {
  if (skipped.some((file) => file.path === path)) return true;
  return base !== last.base && last.paths.includes(path) && !files.some((file) => file.path === path);
}

/** A finding that recurs takes the id that it had. One that was dismissed, or not looked for, is not resolved. */
export function converge(
  { findings, dropped, personas, change }: Present,
  { rounds, dismissals }: History,
): Pick<Review, "findings" | "convergence"> {
  const pairs = pairWithEarlier(findings, rounds);
  const recurring = [...pairs.values()].map(({ id }) => id);
  const setAside = dropped.filter(({ stage }) => stage === "dismissal");
  const isResolved = (earlier: Finding): boolean =>
    !recurring.includes(earlier.id) &&
    !dismissals.some(({ finding }) => finding.id === earlier.id) &&
    !setAside.some((finding) => likeness(finding, earlier) > 0) &&
    (personas.length === 0 || earlier.persona === null || personas.includes(earlier.persona));

  const last = rounds.at(-1);
  const inSight = last?.findings.filter(({ path }) => !isOutOfSight(path, change, last)) ?? [];
  const isMostlyOld = findings.length > 0 && 100 * recurring.length >= PLATEAU_PERCENT * findings.length;
  return {
    findings: findings.map((finding) => ({ ...finding, id: pairs.get(finding)?.id ?? finding.id })),
    convergence: {
      recurring,
      resolved: inSight.filter(isResolved),
      plateau: roundAfter(rounds) >= PLATEAU_ROUND && isMostlyOld,
    },
  };
}

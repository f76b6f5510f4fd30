import type { CiDemand } from "./demands.ts";

/** A demand, with the file that makes it. */
export interface PlacedDemand extends CiDemand {
  path: string;
}

export interface CiLoosening {
  demand: PlacedDemand;
  /** Which side of the change it is written on. */
  side: "before" | "after";
}

/** Duties and excuses count once for each file and wording, however often a file repeats them. */
function named(demands: PlacedDemand[], kind: CiDemand["kind"], id: string): PlacedDemand[] {
  const found = demands.filter((demand) => demand.kind === kind && demand.id === id);
  return kind === "floor"
    ? found
    : [...new Map(found.map((demand) => [`${demand.path} ${demand.reason}`, demand])).values()];
}

function idsOf(demands: PlacedDemand[], kind: CiDemand["kind"]): string[] {
  return [...new Set(demands.filter((demand) => demand.kind === kind).map(({ id }) => id))];
}

/** If `more` has more than `fewer`, those of it that `fewer` does not have in the same words. */
function surplus(more: PlacedDemand[], fewer: PlacedDemand[]): PlacedDemand[] {
  const unmatched = more.filter(({ reason }) => !fewer.some((other) => other.reason === reason));
  return more.length > fewer.length ? unmatched : [];
}

function lostDuties(before: PlacedDemand[], after: PlacedDemand[]): PlacedDemand[] {
  return idsOf(before, "duty").flatMap((id) => {
    const [old, now] = [named(before, "duty", id), named(after, "duty", id)];
    return old[0]?.isInLimit && now.length === 0 ? [] : surplus(old, now);
  });
}

function gainedExcuses(before: PlacedDemand[], after: PlacedDemand[]): PlacedDemand[] {
  return idsOf(after, "excuse").flatMap((id) => {
    const [old, now] = [named(before, "excuse", id), named(after, "excuse", id)];
    const duty = now[0]?.excuses;
    const added = duty ? named(after, "duty", duty).length - named(before, "duty", duty).length : 0;
    if (now.length - old.length <= Math.max(0, added)) return [];
    const isKnown = ({ path, reason }: PlacedDemand): boolean =>
      old.some((other) => other.path === path && other.reason === reason);
    return now.filter((demand) => !isKnown(demand));
  });
}

function loweredFloors(before: PlacedDemand[], after: PlacedDemand[]): CiLoosening[] {
  const highestFirst = (demands: PlacedDemand[], id: string): PlacedDemand[] =>
    named(demands, "floor", id).sort((a, b) => (b.level ?? 0) - (a.level ?? 0));
  return idsOf(before, "floor").flatMap((id) => {
    const now = highestFirst(after, id);
    return highestFirst(before, id).flatMap((old, index): CiLoosening[] => {
      const demand = now[index];
      if (!demand) return [{ demand: old, side: "before" }];
      return (demand.level ?? 0) < (old.level ?? 0) ? [{ demand, side: "after" }] : [];
    });
  });
}

/** Where the demands of all changed files together are lower than they were. */
export function findLoosenings(before: PlacedDemand[], after: PlacedDemand[]): CiLoosening[] {
  return [
    ...lostDuties(before, after).map((demand): CiLoosening => ({ demand, side: "before" })),
    ...gainedExcuses(before, after).map((demand): CiLoosening => ({ demand, side: "after" })),
    ...loweredFloors(before, after),
  ];
}

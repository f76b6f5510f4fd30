import { expect, it } from "vitest";
import { currentRuns } from "../../../src/core/pull/check-runs.ts";

const earlier = { id: 1, name: "build", suite: "a", conclusion: "failure", startedAt: 0, completedAt: 10 };
const later = { id: 2, name: "build", suite: "b", conclusion: "success", startedAt: 20, completedAt: 30 };

it.for([
  ["a re-run in its suite", {}, { suite: "a" }, [2]],
  ["a run that began after it ended", {}, {}, [2]],
  ["any later run, if it was cancelled", { conclusion: "cancelled" }, { startedAt: 5 }, [2]],
  ["no namesake that ran beside it", {}, { startedAt: 5 }, [1, 2]],
  ["no skipped run of another suite", {}, { conclusion: "skipped" }, [1, 2]],
  ["no run of another name", {}, { name: "lint" }, [1, 2]],
])("a run is replaced by %s", ([, first, second, ids]) => {
  const runs = [
    { ...earlier, ...first },
    { ...later, ...second },
  ];
  expect(currentRuns(runs).map(({ id }) => id)).toEqual(ids);
});

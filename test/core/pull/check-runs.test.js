import { expect, it } from "vitest";
import { currentRuns, unshownWorkflows } from "../../../src/forges/github/checks.ts";

const earlier = { id: 1, name: "build", app: "github-actions", suite: "a", conclusion: "failure" };
const later = { ...earlier, id: 2, suite: "b", conclusion: "success" };
const runsOf = (...series) => series.map((each, index) => ({ suite: "ab"[index], series: each }));
const SAME = runsOf("ci push", "ci push");

it.for([
  ["a re-run in its suite", {}, { suite: "a" }, [], [2]],
  ["a later run of its workflow and event", {}, {}, SAME, [2]],
  ["a later run of its App", { app: "circle" }, { app: "circle" }, [], [2]],
  ["a namesake of unknown workflow, if it was cancelled", { conclusion: "cancelled" }, {}, [], [2]],
  ["no namesake of unknown workflow, if it failed", {}, {}, [], [1, 2]],
  ["no run of another workflow", {}, {}, runsOf("ci push", "docs push"), [1, 2]],
  [
    "no run of another workflow, even if it was cancelled",
    { conclusion: "cancelled" },
    {},
    runsOf("a", "b"),
    [1, 2],
  ],
  ["no run of another event", {}, {}, runsOf("ci push", "ci pull_request"), [1, 2]],
  ["no run of another App", { app: "circle" }, {}, [], [1, 2]],
  ["no skipped run of another suite", {}, { conclusion: "skipped" }, SAME, [1, 2]],
  ["no run of another name", {}, { name: "lint" }, SAME, [1, 2]],
])("a run is replaced by %s", ([, first, second, workflows, ids]) => {
  const runs = [
    { ...earlier, ...first },
    { ...later, ...second },
  ];
  expect(currentRuns(runs, workflows).map(({ id }) => id)).toEqual(ids);
});

it.for([
  ["failed without a job", "failed", [], {}, true],
  ["is queued without a job", "pending", [], {}, true],
  ["is between two jobs", "pending", ["passed"], {}, true],
  ["was cancelled after a job passed", "void", ["passed"], {}, true],
  ["has only a skipped successor", "failed", [], { series: "ci", conclusion: "skipped" }, true],
  ["has a running job", "pending", ["passed", "pending"], {}, false],
  ["has a failed job", "failed", ["failed"], {}, false],
  ["was run again", "failed", [], { series: "ci" }, false],
  ["passed", "passed", [], {}, false],
])("a workflow run that %s counts as a check of its own, or not", ([, state, jobs, next, counts]) => {
  const run = { id: 1, series: "ci", suite: "a", state };
  const other = { id: 2, series: "docs", suite: "b", state: "passed", conclusion: "success", ...next };
  const shown = jobs.map((each) => ({ suite: "a", state: each }));
  expect(unshownWorkflows([run, other], shown)).toEqual(counts ? [run] : []);
});

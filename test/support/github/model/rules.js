import { canWrite } from "../accounts.js";
import { baseTip } from "./diffs.js";

const PASSING = ["success", "neutral", "skipped"];

export function rulesOf(repo, branch) {
  const rules = repo.rules.get(branch) ?? {};
  const needsReview = ["approvals", "resolveThreads", "dismissStaleReviews"].some((name) => name in rules);
  return { requiredChecks: [], approvals: 0, needsReview, ...rules };
}

function lastOfEach(items, keyOf) {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

/** A re-run replaces a run within its suite. Runs of the same name in other suites stay. */
export function latestRuns(repo, sha) {
  const runs = repo.checkRuns.filter(({ suite }) => suite.sha === sha);
  return lastOfEach(runs, ({ suite, name }) => `${suite.id} ${name}`);
}

export function latestStatuses(repo, sha) {
  return lastOfEach(
    repo.statuses.filter((status) => status.sha === sha),
    ({ context }) => context,
  );
}

/** The newest word on each check's name: "passing", "failing" or "in progress". */
function outcomes(repo, sha) {
  const outcome = (isDone, result) =>
    !isDone ? "in progress" : PASSING.includes(result) ? "passing" : "failing";
  const runs = latestRuns(repo, sha).sort((one, other) => one.id - other.id);
  return new Map([
    ...runs.map((run) => [run.name, outcome(run.status === "completed", run.conclusion)]),
    ...latestStatuses(repo, sha).map(({ context, state }) => [context, outcome(state !== "pending", state)]),
  ]);
}

/** Each reviewer's last review that was more than a comment. */
export function verdictsOn(repo, pull) {
  const reviews = repo.reviews.filter(
    (one) => one.pull === pull && !["COMMENTED", "PENDING"].includes(one.state),
  );
  return lastOfEach(reviews, ({ user }) => user).filter(({ state }) => state !== "DISMISSED");
}

/** Null unless a rule asks for reviews. */
export function reviewDecision(repo, pull) {
  const { needsReview, approvals } = rulesOf(repo, pull.base.ref);
  if (!needsReview) return null;
  const verdicts = verdictsOn(repo, pull).filter(({ user }) => canWrite(repo, user));
  if (verdicts.some(({ state }) => state === "CHANGES_REQUESTED")) return "CHANGES_REQUESTED";
  if (approvals === 0) return null;
  return verdicts.length >= approvals ? "APPROVED" : "REVIEW_REQUIRED";
}

export function hasConflict(repo, pull) {
  return !repo.git.mergedTree(baseTip(repo, pull), pull.head.sha);
}

function isBehind(repo, pull) {
  const { strict, requiredChecks } = rulesOf(repo, pull.base.ref);
  return (
    Boolean(strict) && requiredChecks.length > 0 && !repo.git.contains(pull.head.sha, baseTip(repo, pull))
  );
}

/** One sentence for each rule that stands in the way of a merge. */
export function brokenRules(repo, pull) {
  const { requiredChecks, approvals, resolveThreads, blockedBy } = rulesOf(repo, pull.base.ref);
  const results = isBehind(repo, pull) ? new Map() : outcomes(repo, pull.head.sha);
  const decision = reviewDecision(repo, pull);
  const reviews = approvals === 1 ? "1 approving review is" : `${approvals} approving reviews are`;
  const hasOpenThread = repo.threads.some((thread) => thread.pull === pull && !thread.resolvedBy);
  return [
    decision === "REVIEW_REQUIRED" && `At least ${reviews} required by reviewers with write access.`,
    decision === "CHANGES_REQUESTED" && "1 review requesting changes by reviewers with write access.",
    resolveThreads &&
      hasOpenThread &&
      "A conversation must be resolved before this pull request can be merged.",
    ...requiredChecks
      .filter((name) => results.get(name) !== "passing")
      .map((name) => `Required status check "${name}" is ${results.get(name) ?? "expected"}.`),
    blockedBy,
  ].filter(Boolean);
}

export function mergeState(repo, pull) {
  if (hasConflict(repo, pull)) return "dirty";
  if (pull.draft) return "draft";
  if (isBehind(repo, pull)) return "behind";
  if (brokenRules(repo, pull).length > 0) return "blocked";
  return [...outcomes(repo, pull.head.sha).values()].every((one) => one === "passing") ? "clean" : "unstable";
}

/** True while GitHub is still working out mergeability. Each call is one read. */
export function readIsComputing(pull) {
  if (pull.unknownReads === 0) return false;
  pull.unknownReads -= 1;
  return true;
}

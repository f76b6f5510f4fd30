import { later } from "./background.js";
import { hasOpenThreads } from "./notes.js";
import { isFinished, pipelineStatus } from "./pipeline-status.js";
import { DRAFT_PREFIX } from "./records.js";
import { approvalsLeft } from "./reviews.js";

const UNDECIDED = ["preparing", "unchecked", "checking"];

export function markUnchecked(request) {
  if (request.mergeStatus !== "preparing") request.mergeStatus = "unchecked";
}

/** Nothing looks for conflicts until somebody asks, and no webhook says that the answer is there. */
export function requestCheck(request) {
  if (request.mergeStatus !== "unchecked" || request.state !== "opened") return;
  request.mergeStatus = "checking";
  later(request.project, "mergeability", () => checkNow(request));
}

export function checkNow(request) {
  if (!["unchecked", "checking"].includes(request.mergeStatus)) return;
  const { git, branches } = request.project;
  const merges = hasCommits(request) && git.mergedTree(branches.get(request.target), request.head);
  request.mergeStatus = merges ? "can_be_merged" : "cannot_be_merged";
}

/**
 * Only the first obstacle is named, and CI is looked at last. So a draft hides a conflict, and a conflict or a
 * missing approval hides a failed pipeline.
 */
export function detailedStatus(request) {
  if (UNDECIDED.includes(request.mergeStatus)) return request.mergeStatus;
  const { settings, tier } = request.project;
  const obstacles = {
    not_approved: () => approvalsLeft(request) > 0,
    requested_changes: () => tier === "premium" && request.objectors.size > 0,
    not_open: () => request.state !== "opened",
    draft_status: () => DRAFT_PREFIX.test(request.title),
    commits_status: () => !hasCommits(request),
    discussions_not_resolved: () => !threadsAllowMerge(request),
    [request.obstacle]: () => request.obstacle,
    conflict: () => request.mergeStatus === "cannot_be_merged",
    need_rebase: () => settings.merge_method !== "merge" && isBehind(request),
  };
  return Object.keys(obstacles).find((name) => obstacles[name]()) ?? ciStatus(request);
}

/** It is also true with open threads, where the project does not ask for them to be resolved. */
export function threadsAllowMerge(request) {
  return (
    !request.project.settings.only_allow_merge_if_all_discussions_are_resolved || !hasOpenThreads(request)
  );
}

/** Without "Pipelines must succeed", a merge request whose pipeline has failed is `mergeable`. */
function ciStatus({ project: { settings }, headPipeline, head }) {
  if (!settings.only_allow_merge_if_pipeline_succeeds) return "mergeable";
  if (![headPipeline?.sha, headPipeline?.sourceSha].includes(head)) return "ci_must_pass";
  const status = pipelineStatus(headPipeline);
  if (status === "success" || (status === "skipped" && settings.allow_merge_on_skipped_pipeline))
    return "mergeable";
  return isFinished(status) ? "ci_must_pass" : "ci_still_running";
}

function hasCommits({ project: { git, branches }, target, head }) {
  return head !== null && branches.has(target) && !git.contains(branches.get(target), head);
}

function isBehind({ project: { git, branches }, target, head }) {
  return !git.contains(head, branches.get(target));
}

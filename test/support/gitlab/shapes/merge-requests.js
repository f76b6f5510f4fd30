import { hasRole, mayUpdateBranch } from "../accounts.js";
import { detailedStatus, threadsAllowMerge } from "../model/mergeability.js";
import { squashesOnMerge } from "../model/merges.js";
import { DRAFT_PREFIX } from "../model/records.js";
import { approvalsLeft } from "../model/reviews.js";
import { isTrue } from "../routes/parameters.js";
import { issuableShape } from "./issuables.js";
import { listedPipelineShape, pipelineShape } from "./pipelines.js";
import { userShape } from "./users.js";

/** In a list, a merge request has neither `head_pipeline` nor `diff_refs`. */
export function listedMergeRequestShape(request) {
  const { project, mergeStatus } = request;
  const person = (user) => userShape(project.site, user);
  const isMerged = request.state === "merged";
  const isDraft = DRAFT_PREFIX.test(request.title);
  return {
    ...issuableShape(request),
    source_branch: request.source,
    target_branch: request.target,
    source_project_id: request.forkId ?? project.id,
    target_project_id: project.id,
    sha: request.head,
    draft: isDraft,
    work_in_progress: isDraft,
    reviewers: request.reviewers.map(({ user }) => person(user)),
    merge_status: mergeStatus === "preparing" ? "checking" : mergeStatus,
    detailed_merge_status: detailedStatus(request),
    // It is false while nothing is known, and true for a merge request without commits.
    has_conflicts: mergeStatus === "cannot_be_merged",
    blocking_discussions_resolved: threadsAllowMerge(request),
    merge_when_pipeline_succeeds: request.autoMergeBy !== undefined,
    merge_user: person(isMerged ? request.endedBy : request.autoMergeBy),
    merged_by: person(isMerged && request.endedBy),
    merged_at: isMerged ? request.endedAt : null,
    merge_commit_sha: request.mergeSha ?? null,
    squash_commit_sha: request.squashSha ?? null,
    squash: request.squash,
    squash_on_merge: squashesOnMerge(request),
    force_remove_source_branch: request.removesSource ?? null,
    prepared_at: request.preparedAt ?? null,
  };
}

export function mergeRequestShape(request, user, params = {}) {
  const { project, headPipeline, target } = request;
  const version = request.versions.at(-1);
  const countBehind = () => project.git.commitsBetween(request.head, project.branches.get(target)).length;
  return {
    ...listedMergeRequestShape(request),
    head_pipeline: headPipeline ? pipelineShape(headPipeline) : null,
    diff_refs: version ? { base_sha: version.base, head_sha: version.head, start_sha: version.start } : null,
    merge_error: request.mergeError ?? null,
    ...(isTrue(params.include_rebase_in_progress) && { rebase_in_progress: request.isRebasing ?? false }),
    ...(isTrue(params.include_diverged_commits_count) && { diverged_commits_count: countBehind() }),
    user: { can_merge: mayUpdateBranch(project, user, target, "merge") },
  };
}

export function versionShape({ id, createdAt, base, start, head }) {
  return {
    id,
    head_commit_sha: head,
    base_commit_sha: base,
    start_commit_sha: start,
    created_at: createdAt,
    state: "collected",
  };
}

export function diffShape({ filename, previous_filename, status, patch }) {
  return {
    diff: patch ? `${patch}\n` : "",
    new_path: filename,
    old_path: previous_filename ?? filename,
    new_file: status === "added",
    renamed_file: status === "renamed",
    deleted_file: status === "removed",
    collapsed: false,
    too_large: false,
  };
}

/**
 * In the Community Edition, `approved` says that somebody has approved. Everywhere else it says that no approval
 * is missing, which is also so when there is no rule and nobody has looked.
 */
export function approvalsShape(request, user) {
  const { project, approvals } = request;
  const hasApproved = approvals.some((each) => each.user === user);
  const shared = {
    user_has_approved: hasApproved,
    user_can_approve: !hasApproved && hasRole(project, user, "developer"),
    approved_by: approvals.map((each) => ({
      user: userShape(project.site, each.user),
      approved_at: each.createdAt,
    })),
  };
  if (project.tier === "community") return { ...shared, approved: approvals.length > 0 };

  const { id, iid, project_id, title, state, merge_status } = listedMergeRequestShape(request);
  const left = approvalsLeft(request);
  const counts = { approvals_required: project.approvalRule.required, approvals_left: left };
  return { id, iid, project_id, title, state, merge_status, approved: left === 0, ...counts, ...shared };
}

export function approvalStateShape(request) {
  const { site, approvalRule } = request.project;
  const rule = {
    id: 1,
    name: "All Members",
    rule_type: "any_approver",
    approvals_required: approvalRule.required,
    approved_by: request.approvals.map(({ user }) => userShape(site, user)),
    approved: approvalsLeft(request) === 0,
  };
  return { approval_rules_overwritten: false, rules: approvalRule.required > 0 ? [rule] : [] };
}

export function carShape({ id, createdAt, request, user, pipeline, status }) {
  const {
    id: requestId,
    iid,
    project_id,
    title,
    state,
    web_url,
    merged_at,
  } = listedMergeRequestShape(request);
  return {
    id,
    merge_request: { id: requestId, iid, project_id, title, state, web_url },
    user: userShape(request.project.site, user),
    pipeline: listedPipelineShape(pipeline),
    created_at: createdAt,
    target_branch: request.target,
    status,
    merged_at,
  };
}

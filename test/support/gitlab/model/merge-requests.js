import { Refusal } from "../refusal.js";
import { isTrue, listOf } from "../routes/parameters.js";
import { announceChange } from "../webhooks.js";
import { later } from "./background.js";
import { leaveTrain } from "./cars.js";
import { addIssuable, editIssuable } from "./issuables.js";
import { markUnchecked, requestCheck } from "./mergeability.js";
import { addSystemNote, traceThreads } from "./notes.js";
import { updateHeadPipeline } from "./pipelines.js";
import { openMergeRequests, touch } from "./records.js";
import { setReviewers } from "./reviews.js";

/** `fork` is `{ id, head }` for a branch of another project. Neither branch has to exist. */
export function openMergeRequest(project, author, params, fork) {
  const { source_branch: source, target_branch: target } = params;
  if (!fork && source === target)
    throw new Refusal(422, ["You can't use same project/branch for source and target"]);
  // One branch may have several open merge requests, if their targets differ.
  const twin = openMergeRequests(project).find(
    (other) => other.source === source && other.target === target && other.forkId === fork?.id,
  );
  if (twin)
    throw new Refusal(409, [
      `Another open merge request already exists for this source branch: !${twin.iid}`,
    ]);

  const request = addIssuable(project, "merge_requests", author, params, {
    source,
    target,
    forkId: fork?.id,
    head: fork?.head ?? project.branches.get(source) ?? null,
    mergeStatus: "preparing",
    squash: ["always", "default_on"].includes(project.settings.squash_option),
    versions: [],
    approvals: [],
    reviewers: [],
    assignees: [],
    objectors: new Set(),
  });
  editMergeFields(request, author, params);

  later(project, "prepare", () => {
    if (request.head) addVersion(request);
    Object.assign(request, { mergeStatus: "unchecked", preparedAt: project.site.now() });
    updateHeadPipeline(request);
    requestCheck(request);
  });
  return request;
}

export function editMergeRequest(request, user, params) {
  editMergeFields(request, user, params);
  return editIssuable(request, user, params);
}

function editMergeFields(request, user, params) {
  const { accounts } = request.project.site;
  const usersOf = (ids) => listOf(ids).flatMap((id) => accounts.withId(id) ?? []);
  if (params.squash !== undefined) request.squash = isTrue(params.squash);
  if (params.remove_source_branch !== undefined) request.removesSource = isTrue(params.remove_source_branch);
  if (params.assignee_ids) request.assignees = usersOf(params.assignee_ids);
  if (params.reviewer_ids) setReviewers(request, usersOf(params.reviewer_ids));

  if (!params.target_branch || params.target_branch === request.target) return;
  addSystemNote(
    request,
    user,
    `changed target branch from \`${request.target}\` to \`${params.target_branch}\``,
  );
  request.target = params.target_branch;
  addVersion(request);
  markUnchecked(request);
}

/** `head_pipeline` stays as it is, and so belongs to an earlier commit until a new pipeline has started. */
export function followHead(request, user, head) {
  const [oldrev, before] = [request.head, request.versions.at(-1)];
  if (oldrev === head) return;
  request.head = head;
  const version = addVersion(request);
  markUnchecked(request);
  if (request.car) leaveTrain(request, user, "source branch was updated");
  if (request.project.approvalRule.resetsOnPush) request.approvals = [];

  addSystemNote(request, user, `added 1 commit\n\n<ul><li>${head.slice(0, 8)}</li></ul>`);
  if (before) traceThreads(request, user, before, version);
  touch(request);
  announceChange(request, user, "update", { oldrev });
}

/** The oldest comes first. */
export function commitsOf({ project, versions }) {
  const version = versions.at(-1);
  return version ? project.git.commitsBetween(version.start, version.head) : [];
}

/** A version is made only when the source moves, so its `start` is not always the target's present tip. */
function addVersion({ project, iid, target, head, versions }) {
  const start = project.branches.get(target) ?? head;
  const base = project.git.mergeBase(start, head);
  project.git.setRef(`refs/merge-requests/${iid}/head`, head);
  versions.push({ id: project.site.nextId(), createdAt: project.site.now(), base, start, head });
  return versions.at(-1);
}

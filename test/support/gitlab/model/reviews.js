import { announceChange } from "../webhooks.js";
import { later } from "./background.js";
import { addSystemNote } from "./notes.js";

export function approvalsLeft({ project, approvals }) {
  return Math.max(0, project.approvalRule.required - approvals.length);
}

/** An approval names no commit. It outlives a push, unless a paid tier's rule removes it. */
export function approve(request, user) {
  const { project } = request;
  if (request.state === "merged" || request.approvals.some((each) => each.user === user)) return false;
  request.approvals.push({ user, createdAt: project.site.now() });
  request.objectors.delete(user);
  setReviewState(request, user, "approved");
  later(project, "approval note", () => addSystemNote(request, user, "approved this merge request"));
  announceChange(request, user, approvalsLeft(request) > 0 ? "approval" : "approved");
  return true;
}

export function unapprove(request, user) {
  if (!dropApproval(request, user)) return false;
  setReviewState(request, user, "unapproved");
  addSystemNote(request, user, "unapproved this merge request");
  announceChange(request, user, "unapproved");
  return true;
}

/** It takes back the person's approval without a note of that. It prevents a merge only on a paid tier. */
export function requestChanges(request, user) {
  request.objectors.add(user);
  addSystemNote(request, user, "requested changes");
  if (!setReviewState(request, user, "requested_changes")) return;
  dropApproval(request, user);
  announceChange(request, user, "update");
}

export function requestReview(request, user, reviewer) {
  setReviewState(request, reviewer, "unreviewed");
  addSystemNote(request, user, `requested review from @${reviewer.username}`);
  announceChange(request, user, "update");
}

/** Only a paid tier has more than one reviewer. */
export function setReviewers(request, users) {
  const { site, tier } = request.project;
  const entryOf = (user) =>
    request.reviewers.find((each) => each.user === user) ?? {
      user,
      state: "unreviewed",
      createdAt: site.now(),
    };
  request.reviewers = users.slice(0, tier === "premium" ? undefined : 1).map(entryOf);
}

/** Whoever reviews becomes a reviewer if there is room. Without room, the review has no state. */
function setReviewState(request, user, state) {
  const users = request.reviewers.map((each) => each.user);
  if (user !== request.author && !users.includes(user)) setReviewers(request, [...users, user]);
  const entry = request.reviewers.find((each) => each.user === user);
  return entry && Object.assign(entry, { state });
}

function dropApproval(request, user) {
  const before = request.approvals.length;
  request.approvals = request.approvals.filter((each) => each.user !== user);
  return request.approvals.length < before;
}

import { mayUpdateBranch } from "../accounts.js";
import { forbidden, Refusal, unauthorized } from "../refusal.js";
import { isTrue } from "../routes/parameters.js";
import { later } from "./background.js";
import { setState } from "./issuables.js";
import { checkNow, detailedStatus } from "./mergeability.js";
import { deleteBranch, moveBranch } from "./pushes.js";

const CLOSING =
  /\b(?:clos(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|resolv(?:e[sd]?|ing)|implement(?:s|ed|ing)?):? #(\d+)/gi;

export function checkSha({ head }, sha) {
  if (sha && sha !== head) throw new Refusal(409, `SHA does not match HEAD of source branch: ${head}`);
}

/** A good token that may not merge into the target gets 401, and no refusal says which rule is in the way. */
export function merge(request, user, params) {
  const { project } = request;
  if (!mayUpdateBranch(project, user, request.target, "merge")) throw unauthorized();
  checkSha(request, params.sha);
  // `squash: false` does not take back what the merge request already says.
  if (isTrue(params.squash)) request.squash = true;
  checkNow(request);
  if (detailedStatus(request) !== "mergeable") throw new Refusal(405, "405 Method Not Allowed");

  if (!request.squash && project.settings.squash_option === "always") {
    request.mergeError = "This project requires squashing commits when merge requests are accepted.";
    throw new Refusal(422, "Branch cannot be merged");
  }
  if (isTrue(params.should_remove_source_branch)) request.removesSource = true;
  return land(request, user);
}

export function squashesOnMerge({ project: { settings }, squash }) {
  return settings.squash_option === "always" || (squash && settings.squash_option !== "never");
}

/** The project chooses between a merge commit and a fast-forward. A request can only ask for a squash. */
export function land(request, user) {
  const { project, source, target, title } = request;
  const { git, settings } = project;
  const base = project.branches.get(target);
  const tree = git.mergedTree(base, request.head);

  if (squashesOnMerge(request)) request.squashSha = git.commitTree(tree, [base], title, request.author);
  const tip = request.squashSha ?? request.head;
  if (settings.merge_method !== "ff")
    request.mergeSha = git.commitTree(tree, [base, tip], `Merge branch '${source}' into '${target}'`, user);
  setState(request, user, "merged");
  moveBranch(project, user, target, request.mergeSha ?? tip);

  if (request.removesSource && !request.forkId) deleteBranch(project, user, source);
  if (target === project.defaultBranch) later(project, "close", () => closeNamedIssues(request, user));
  return request;
}

export function rebase(request, user) {
  const { project, source, target } = request;
  if (request.forkId || !mayUpdateBranch(project, user, source, "push"))
    throw forbidden("Cannot push to source branch");
  if (request.isRebasing) throw new Refusal(409, "Rebase already in progress");
  Object.assign(request, { isRebasing: true, mergeError: undefined });

  later(project, "rebase", () => {
    const tip = project.git.rebase(project.branches.get(target), request.head);
    request.isRebasing = false;
    if (tip) moveBranch(project, user, source, tip);
    else request.mergeError = "Rebase failed: Rebase locally, resolve all conflicts, then push the branch.";
  });
}

function closeNamedIssues({ project, description }, user) {
  const named = [...(description ?? "").matchAll(CLOSING)].map(([, iid]) => Number(iid));
  for (const issue of project.issues) if (named.includes(issue.iid)) setState(issue, user, "closed");
}

import { announcePush } from "../webhooks.js";
import { later } from "./background.js";
import { setState } from "./issuables.js";
import { followHead } from "./merge-requests.js";
import { markUnchecked } from "./mergeability.js";
import { openMergeRequests } from "./records.js";

/** Compares the branches on disk with the last look. Merge requests follow in a background job. */
export function noticePushes(project, pusher) {
  const previous = project.branches;
  project.branches = project.git.branches();

  for (const branch of new Set([...previous.keys(), ...project.branches.keys()])) {
    const [before, after] = [previous.get(branch), project.branches.get(branch)];
    if (before === after) continue;
    announcePush(project, pusher, { branch, before, after });
    later(project, "refresh", () => refresh(project, pusher, branch, after));
  }
}

function refresh(project, pusher, branch, tip) {
  for (const request of openMergeRequests(project)) {
    const isSource = !request.forkId && request.source === branch;
    if (isSource && !tip) setState(request, pusher, "closed");
    else if (isSource) followHead(request, pusher, tip);
    else if (request.target !== branch) continue;
    else if (tip && project.git.contains(tip, request.head)) setState(request, pusher, "merged");
    else markUnchecked(request);
  }
}

export function moveBranch(project, user, branch, sha) {
  project.git.setRef(`refs/heads/${branch}`, sha);
  noticePushes(project, user);
  return sha;
}

export function deleteBranch(project, user, branch) {
  project.git.run(["update-ref", "-d", `refs/heads/${branch}`]);
  noticePushes(project, user);
}

/** A new branch starts at the default branch. */
export function pushCommit(project, user, branch, { files, message }) {
  const parent = project.branches.get(branch) ?? project.branches.get(project.defaultBranch);
  const sha = project.git.commitFiles(parent, files, message ?? `Change ${Object.keys(files)[0]}`, user);
  return moveBranch(project, user, branch, sha);
}

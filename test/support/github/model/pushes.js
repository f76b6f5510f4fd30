import { Refusal } from "../refusal.js";
import { pushPayload } from "../shapes/repositories.js";
import { startCi } from "./ci.js";
import { closePull, editPull, followHead, markMerged, openPulls } from "./pulls.js";
import { announce } from "./records.js";

/** Compares the branches on disk with the last look, and does what GitHub does after a push. */
export function noticePushes(repo, pusher = repo.pusher ?? repo.site.operator) {
  if (repo.site.stopping.aborted) return;
  const stamp = repo.git.branchStamp();
  if (stamp === repo.branchStamp) return;
  const previous = repo.branches;
  repo.branchStamp = stamp;
  repo.branches = repo.git.branches();

  for (const branch of new Set([...previous.keys(), ...repo.branches.keys()])) {
    const [before, after] = [previous.get(branch), repo.branches.get(branch)];
    if (before !== after) onPush(repo, pusher, { branch, before, after });
  }
}

function onPush(repo, pusher, push) {
  const { branch, after } = push;
  announce(repo, "push", pusher, () => pushPayload(repo, pusher, push));
  let base = repo.defaultBranch;
  for (const pull of openPulls(repo)) {
    const isHead = !pull.head.fork && pull.head.ref === branch;
    if (!isHead && pull.base.ref !== branch) continue;
    if (isHead) base = pull.base.ref;
    if (!after) closePull(repo, pull, pusher);
    else if (isHead) followHead(repo, pull, pusher, after);
    else if (repo.git.contains(after, pull.head.sha)) markMerged(repo, pull, pusher, after);
  }
  if (after) startCi(repo, { sha: after, branch, base });
}

export function moveBranch(repo, user, branch, sha) {
  repo.git.setRef(`refs/heads/${branch}`, sha);
  repo.branchStamp = undefined;
  noticePushes(repo, user);
  return sha;
}

export function deleteBranch(repo, user, branch) {
  if (!repo.branches.has(branch)) throw new Refusal(422, "Reference does not exist");
  if (branch === repo.defaultBranch) throw new Refusal(422, "Cannot delete the default branch");
  repo.git.run(["update-ref", "-d", `refs/heads/${branch}`]);
  noticePushes(repo, user);
}

/** Pull requests into it are retargeted, one from it is closed, and its rules go along. */
export function renameBranch(repo, user, from, to) {
  moveBranch(repo, user, to, repo.branches.get(from));
  if (repo.defaultBranch === from) {
    repo.defaultBranch = to;
    repo.git.run(["symbolic-ref", "HEAD", `refs/heads/${to}`]);
  }
  if (repo.rules.has(from)) repo.rules.set(to, repo.rules.get(from));
  repo.renamedBranches.set(from, to);
  for (const pull of openPulls(repo)) if (pull.base.ref === from) editPull(repo, pull, user, { base: to });
  deleteBranch(repo, user, from);
}

export function pushCommit(repo, user, branch, commit) {
  return moveBranch(repo, user, branch, commitOn(repo, repo.branches.get(branch), user, commit));
}

/** A fork's branches live in hidden refs of the same bare repository. */
export function pushToFork(repo, user, { fork, ref }, commit) {
  const hidden = `refs/forks/${fork.id}/${ref}`;
  const sha = commitOn(repo, repo.git.resolve(hidden), user, commit);
  repo.git.setRef(hidden, sha);
  const pulls = openPulls(repo).filter(({ head }) => head.fork === fork && head.ref === ref);
  for (const pull of pulls) followHead(repo, pull, user, sha);
  return sha;
}

function commitOn(repo, tip, user, { files, message, from = repo.defaultBranch, force = false }) {
  const changes = files ?? { [`change-${repo.site.nextId()}.txt`]: "A change\n" };
  const parent = tip && !force ? tip : repo.git.resolve(from);
  if (!parent && repo.branches.size > 0) throw new Error(`${repo.fullName} has no "${from}" to start from.`);
  return repo.git.commitFiles(parent, changes, message ?? `Change ${Object.keys(changes)[0]}`, user);
}

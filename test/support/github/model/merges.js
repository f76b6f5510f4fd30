import { randomUUID } from "node:crypto";
import { Refusal } from "../refusal.js";
import { baseTip } from "./diffs.js";
import { announceChange } from "./issues.js";
import { dequeue, markMerged } from "./pulls.js";
import { deleteBranch, moveBranch, noticePushes } from "./pushes.js";
import { newRecord } from "./records.js";
import { brokenRules, hasConflict, rulesOf } from "./rules.js";

const METHOD_NAMES = { merge: "Merge commits", squash: "Squash merges", rebase: "Rebase merges" };

function checkMergeable(repo, pull, sha) {
  if (pull.state !== "open") throw new Refusal(405, "Pull Request is not mergeable");
  if (pull.draft) throw new Refusal(405, "Pull Request is still a draft");
  if (sha && sha !== pull.head.sha)
    throw new Refusal(409, "Head branch was modified. Review and try the merge again.");
  if (hasConflict(repo, pull)) throw new Refusal(405, "Pull Request is not mergeable");
}

function checkRules({ classic }, broken) {
  if (broken.length === 0) return;
  const ruleset = `Repository rule violations found\n\n${broken.join("\n\n")}\n\n`;
  throw new Refusal(405, classic ? broken.join(" ") : ruleset);
}

export function mergePull(repo, pull, user, { sha, bypass, merge_method: method = "merge", ...text }) {
  checkMergeable(repo, pull, sha);
  if (!repo.mergeMethods.includes(method)) {
    throw new Refusal(405, `${METHOD_NAMES[method]} are not allowed on this repository.`);
  }
  const rules = rulesOf(repo, pull.base.ref);
  const queueRule = rules.mergeQueue ? ["Changes must be made through the merge queue"] : [];
  if (!bypass) checkRules(rules, [...brokenRules(repo, pull), ...queueRule]);
  return land(repo, pull, user, method, text);
}

function land(repo, pull, user, method, text) {
  const sha = mergeCommit(repo, pull, user, method, text);
  if (!sha) throw new Refusal(405, "This branch can't be rebased");
  pull.base.sha = baseTip(repo, pull);
  markMerged(repo, pull, user, sha);
  moveBranch(repo, user, pull.base.ref, sha);
  if (repo.deleteBranchOnMerge && !pull.head.fork) deleteBranch(repo, user, pull.head.ref);
  return sha;
}

function mergeCommit(repo, pull, user, method, { commit_title, commit_message }) {
  const { git } = repo;
  const [base, head] = [baseTip(repo, pull), pull.head.sha];
  if (method === "rebase") return git.rebase(base, head);
  const commit = (parents, title, detail, author) =>
    git.commitTree(
      git.mergedTree(base, head),
      parents,
      `${commit_title ?? title}\n\n${commit_message ?? detail}`,
      author,
    );
  if (method === "merge") {
    const title = `Merge pull request #${pull.number} from ${pull.head.label.replace(":", "/")}`;
    return commit([base, head], title, pull.title, user);
  }
  const messages = git.commitsBetween(base, head).map((sha) => `* ${git.readCommit(sha).message}`);
  return commit([base], `${pull.title} (#${pull.number})`, messages.join("\n\n"), pull.user);
}

export function queueEntryOf(repo, pull) {
  return repo.queue.find((entry) => entry.pull === pull);
}

export function enqueue(repo, pull, user, sha) {
  const rules = rulesOf(repo, pull.base.ref);
  if (!rules.mergeQueue) throw new Refusal(405, `No merge queue is configured for branch '${pull.base.ref}'`);
  if (queueEntryOf(repo, pull)) throw new Refusal(405, "Pull request is already in the queue");
  checkMergeable(repo, pull, sha);
  checkRules(rules, brokenRules(repo, pull));
  repo.queue.push(newRecord(repo, "MQE", { pull, user }));
  announceChange(repo, pull, user, "enqueued");
}

/** Merges the first entry and gives the new commit, or ejects it if it now conflicts. */
export function advanceQueue(repo) {
  if (repo.queue.length === 0) throw new Error(`The merge queue of ${repo.fullName} is empty.`);
  const [{ pull, user }] = repo.queue;
  if (hasConflict(repo, pull)) return dequeue(repo, pull, "MERGE_CONFLICT");
  return land(repo, pull, user, rulesOf(repo, pull.base.ref).mergeQueue?.method ?? "merge", {});
}

/** Accepts a request now. Rules and the head are looked at later, when it runs. */
export function startAsyncMerge(repo, pull, user, options) {
  const { sha = pull.head.sha, merge_method = "default", merge_action = "default" } = options;
  const details = { uuid: randomUUID(), merge_method, merge_action, expected_head_sha: sha };
  const request = {
    pull,
    result: { status: "pending", details: { message: "Merge request is in progress.", ...details } },
  };
  repo.asyncMerges.set(details.uuid, request);
  Promise.resolve(repo.mergeGate).then(() => {
    if (repo.site.stopping.aborted) return;
    noticePushes(repo);
    request.result = runAsyncMerge(repo, pull, user, {
      merge_method: repo.mergeMethods[0],
      ...options,
      merge_action,
      sha,
    });
  });
  return details;
}

function runAsyncMerge(repo, pull, user, { merge_action, sha, merge_method, commit_title, commit_message }) {
  const hasQueue = rulesOf(repo, pull.base.ref).mergeQueue;
  try {
    if (merge_action === "merge_queue" || (merge_action === "default" && hasQueue)) {
      enqueue(repo, pull, user, sha);
      return { status: "enqueued", details: { message: "Pull request is in the merge queue." } };
    }
    const merged = mergePull(repo, pull, user, { sha, merge_method, commit_title, commit_message });
    return { status: "merged", details: { message: "Pull request was merged.", sha: merged } };
  } catch (error) {
    if (error instanceof Refusal) return { status: "failed", details: { message: error.message } };
    throw error;
  }
}

export function updateBranch(repo, pull, user, expectedSha = pull.head.sha) {
  const { head, base } = pull;
  const tip = baseTip(repo, pull);
  if (head.fork) throw new Refusal(403, "user doesn't have permission to update head repository");
  if (pull.state !== "open") throw new Refusal(422, "The pull request is closed.");
  if (expectedSha !== head.sha) throw new Refusal(422, "expected head sha didn't match current head ref.");
  if (repo.git.contains(head.sha, tip))
    throw new Refusal(422, "There are no new commits on the base branch.");
  if (hasConflict(repo, pull)) throw new Refusal(422, "merge conflict between base and head");
  const message = `Merge branch '${base.ref}' into ${head.ref}`;
  const sha = repo.git.commitTree(repo.git.mergedTree(tip, head.sha), [head.sha, tip], message, user);
  moveBranch(repo, user, head.ref, sha);
}

import { found, invalid } from "../refusal.js";
import { startCi } from "./ci.js";
import { addIssue, announceChange, editIssue, issueOf, setState } from "./issues.js";
import { now } from "./records.js";
import { dismissReview } from "./reviews.js";
import { rulesOf } from "./rules.js";

const CLOSING_WORDS = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s+([\w.-]+\/[\w.-]+)?#(\d+)/gi;

export function pullOf(repo, number) {
  const pull = issueOf(repo, number);
  return found(pull.head && pull);
}

export function openPulls(repo) {
  return repo.issues.filter(({ head, state }) => head && state === "open");
}

export function openPull(repo, user, { title, body, draft = false, ...branches }) {
  const head = findHead(repo, branches.head);
  const base = findBase(repo, branches.base);
  refuseDuplicate(repo, head, base);
  if (repo.git.contains(base.sha, head.sha)) {
    throw invalid("PullRequest", { message: `No commits between ${base.ref} and ${head.ref}` });
  }
  const pull = addIssue(repo, "PR", user, { title, body, draft, head, base, unknownReads: 0 });
  publishHead(repo, pull, user, "opened");
  return pull;
}

function findHead(repo, label) {
  const [ref, owner = repo.owner.login] = label.split(":").reverse();
  const account = repo.site.accounts.find(owner);
  const fork = account === repo.owner ? undefined : account;
  const sha = account && (fork ? repo.git.resolve(`refs/forks/${fork.id}/${ref}`) : repo.branches.get(ref));
  if (!sha) throw invalid("PullRequest", { field: "head", code: "invalid" });
  return { ref, sha, fork, label: `${account.login}:${ref}` };
}

function findBase(repo, ref) {
  if (!repo.branches.has(ref)) throw invalid("PullRequest", { field: "base", code: "invalid" });
  return { ref, sha: repo.branches.get(ref) };
}

function refuseDuplicate(repo, head, base) {
  if (openPulls(repo).some((pull) => pull.head.label === head.label && pull.base.ref === base.ref)) {
    throw invalid("PullRequest", { message: `A pull request already exists for ${head.label}.` });
  }
}

/** As on GitHub, `base.sha` moves when the head does, and not when the base branch does. */
function publishHead(repo, pull, user, action, extra) {
  const { head, base } = pull;
  base.sha = repo.branches.get(base.ref) ?? base.sha;
  repo.git.setRef(`refs/pull/${pull.number}/head`, head.sha);
  announceChange(repo, pull, user, action, extra);
  startCi(repo, { sha: head.sha, branch: head.fork ? null : head.ref, base: base.ref });
}

export function followHead(repo, pull, pusher, after) {
  const before = pull.head.sha;
  pull.head.sha = after;
  dequeue(repo, pull, "MANUAL");
  publishHead(repo, pull, pusher, "synchronize", { before, after });
  if (!rulesOf(repo, pull.base.ref).dismissStaleReviews) return;
  const approvals = repo.reviews.filter((review) => review.pull === pull && review.state === "APPROVED");
  for (const review of approvals) dismissReview(repo, review, pusher);
}

export function editPull(repo, pull, user, { state, base, title, body, labels }) {
  editIssue(repo, pull, user, { title, body, labels });
  if (base && base !== pull.base.ref) {
    const changes = { base: { ref: { from: pull.base.ref }, sha: { from: pull.base.sha } } };
    pull.base = findBase(repo, base);
    announceChange(repo, pull, user, "edited", { changes });
  }
  if (state === "closed") closePull(repo, pull, user);
  if (state === "open" && pull.state === "closed") reopenPull(repo, pull, user);
}

export function closePull(repo, pull, user) {
  dequeue(repo, pull, "MANUAL");
  setState(repo, pull, user, "closed");
}

function reopenPull(repo, pull, user) {
  if (pull.merge) throw invalid("PullRequest", { field: "state", message: "state cannot be changed." });
  refuseDuplicate(repo, pull.head, pull.base);
  Object.assign(pull, { head: findHead(repo, pull.head.label), state: "open", closedAt: null });
  publishHead(repo, pull, user, "reopened");
}

export function setDraft(repo, pull, user, draft) {
  if (pull.draft === draft) return;
  pull.draft = draft;
  announceChange(repo, pull, user, draft ? "converted_to_draft" : "ready_for_review");
}

export function dequeue(repo, pull, reason) {
  if (!repo.queue.some((entry) => entry.pull === pull)) return;
  repo.queue = repo.queue.filter((entry) => entry.pull !== pull);
  announceChange(repo, pull, repo.site.accounts.named("github-merge-queue[bot]"), "dequeued", { reason });
}

export function markMerged(repo, pull, user, sha) {
  dequeue(repo, pull, "MERGE");
  pull.merge = { sha, user, at: now() };
  setState(repo, pull, user, "closed");
  if (pull.base.ref !== repo.defaultBranch) return;
  for (const [, fullName = repo.fullName, number] of (pull.body ?? "").matchAll(CLOSING_WORDS)) {
    const home = repo.site.repositories.get(fullName.toLowerCase());
    const issue = home?.issues.find((one) => one.number === Number(number) && !one.head);
    if (issue) setState(home, issue, user, "closed");
  }
}

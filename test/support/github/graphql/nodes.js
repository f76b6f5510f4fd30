import { associationOf, canWrite } from "../accounts.js";
import { queueEntryOf } from "../model/merges.js";
import { mergeState, readIsComputing, reviewDecision, rulesOf, verdictsOn } from "../model/rules.js";
import { Refusal } from "../refusal.js";
import { commentShape, htmlUrlOf } from "../shapes/issues.js";
import { reviewCommentShape, reviewShape } from "../shapes/pulls.js";
import { headCommitNode } from "./checks.js";

/** GraphQL names a bot without the `[bot]` that REST adds. */
export function actorNode({ id, type, login }) {
  return { __typename: type, id: `U_${id}`, databaseId: id, login: login.replace(/\[bot\]$/, "") };
}

function authoredNode(repo, { id, nodeId, user, body, createdAt, updatedAt }) {
  const identity = { id: nodeId, databaseId: id, fullDatabaseId: String(id) };
  const author = { author: actorNode(user), authorAssociation: associationOf(repo, user) };
  return { ...identity, ...author, body: body ?? "", createdAt, updatedAt };
}

const commitNode = (oid) => ({ oid });

export function repositoryNode(repo) {
  return {
    id: repo.nodeId,
    name: repo.name,
    nameWithOwner: repo.fullName,
    url: repo.htmlUrl,
    defaultBranchRef: { name: repo.defaultBranch },
    pullRequest({ number }) {
      const pull = repo.issues.find((issue) => issue.number === number && issue.head);
      if (!pull) throw new Refusal(404, `Could not resolve to a PullRequest with the number of ${number}.`);
      return pullNode(repo, pull);
    },
    pullRequests({ states, headRefName, baseRefName, orderBy }) {
      const pulls = repo.issues
        .filter(({ head }) => head && head.ref === (headRefName ?? head.ref))
        .filter(({ base }) => base.ref === (baseRefName ?? base.ref))
        .map((pull) => pullNode(repo, pull))
        .filter(({ state }) => states?.includes(state) ?? true);
      return orderBy?.direction === "DESC" ? pulls.reverse() : pulls;
    },
  };
}

export function pullNode(repo, pull) {
  const own = (records) => records.filter((record) => (record.pull ?? record.issue) === pull);
  const entry = queueEntryOf(repo, pull);
  let state;
  const mergeability = () => {
    state ??= pull.state !== "open" || readIsComputing(pull) ? "unknown" : mergeState(repo, pull);
    return state;
  };
  return {
    __typename: "PullRequest",
    ...authoredNode(repo, pull),
    number: pull.number,
    title: pull.title,
    url: htmlUrlOf(repo, pull),
    state: pull.merge ? "MERGED" : pull.state.toUpperCase(),
    closed: pull.state === "closed",
    closedAt: pull.closedAt,
    isDraft: pull.draft,
    isCrossRepository: Boolean(pull.head.fork),
    headRefName: pull.head.ref,
    headRefOid: pull.head.sha,
    baseRefName: pull.base.ref,
    baseRefOid: pull.base.sha,
    merged: Boolean(pull.merge),
    mergedAt: pull.merge?.at,
    mergedBy: pull.merge && actorNode(pull.merge.user),
    mergeCommit: pull.merge && commitNode(pull.merge.sha),
    mergeable: () => ({ unknown: "UNKNOWN", dirty: "CONFLICTING" })[mergeability()] ?? "MERGEABLE",
    mergeStateStatus: () => mergeability().toUpperCase(),
    autoMergeRequest: null,
    isMergeQueueEnabled: Boolean(rulesOf(repo, pull.base.ref).mergeQueue),
    isInMergeQueue: Boolean(entry),
    mergeQueueEntry: () => queueEntryNode(repo, entry),
    // Only the head, which is what `commits(last: 1)` asks for.
    commits: () => [{ commit: headCommitNode(repo, pull) }],
    reviewDecision: () => reviewDecision(repo, pull),
    labels: pull.labels.map(({ nodeId, name }) => ({ id: nodeId, name })),
    comments: () =>
      own(repo.comments).map((one) => ({
        ...authoredNode(repo, one),
        url: commentShape(repo, one).html_url,
      })),
    reviewThreads: () => own(repo.threads).map((thread) => threadNode(repo, thread)),
    reviews: ({ states, author }) =>
      own(repo.reviews)
        .filter(
          (one) =>
            (states?.includes(one.state) ?? one.state !== "PENDING") &&
            (!author || one.user.login === author),
        )
        .map((review) => reviewNode(repo, review)),
    latestOpinionatedReviews: ({ writersOnly }) =>
      verdictsOn(repo, pull)
        .filter(({ user }) => !writersOnly || canWrite(repo, user))
        .map((review) => reviewNode(repo, review)),
  };
}

export function queueEntryNode(repo, entry) {
  if (!entry) return null;
  return {
    id: entry.nodeId,
    position: repo.queue.indexOf(entry) + 1,
    state: repo.queue[0] === entry ? "AWAITING_CHECKS" : "QUEUED",
    enqueuedAt: entry.createdAt,
    enqueuer: actorNode(entry.user),
    pullRequest: () => pullNode(repo, entry.pull),
  };
}

function reviewNode(repo, review) {
  const { html_url, submitted_at } = reviewShape(repo, review);
  return {
    ...authoredNode(repo, review),
    state: review.state,
    url: html_url,
    submittedAt: submitted_at,
    commit: commitNode(review.sha),
    authorCanPushToRepository: canWrite(repo, review.user),
  };
}

function placeOf(shape) {
  return {
    path: shape.path,
    line: shape.line,
    originalLine: shape.original_line,
    startLine: shape.start_line,
    originalStartLine: shape.original_start_line,
    subjectType: shape.subject_type.toUpperCase(),
  };
}

export function threadNode(repo, thread) {
  const shape = reviewCommentShape(repo, thread.comments[0]);
  return {
    __typename: "PullRequestReviewThread",
    id: thread.nodeId,
    ...placeOf(shape),
    diffSide: thread.side,
    isResolved: Boolean(thread.resolvedBy),
    isOutdated: shape.position === null,
    resolvedBy: thread.resolvedBy && actorNode(thread.resolvedBy),
    pullRequest: () => pullNode(repo, thread.pull),
    comments: () => thread.comments.map((comment) => reviewCommentNode(repo, comment)),
  };
}

export function reviewCommentNode(repo, comment) {
  const shape = reviewCommentShape(repo, comment);
  return {
    ...authoredNode(repo, comment),
    ...placeOf(shape),
    url: shape.html_url,
    diffHunk: shape.diff_hunk,
    outdated: shape.position === null,
    state: "SUBMITTED",
    isMinimized: false,
    commit: commitNode(shape.commit_id),
    originalCommit: commitNode(shape.original_commit_id),
    pullRequestReview: () => reviewNode(repo, comment.review),
    replyTo: () => shape.in_reply_to_id && reviewCommentNode(repo, comment.thread.comments[0]),
  };
}

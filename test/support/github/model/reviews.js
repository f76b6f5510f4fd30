import { rowsOf } from "../../git-host/diffs.js";
import { permissionOf } from "../accounts.js";
import { checkBodyLength, found, invalid, Refusal } from "../refusal.js";
import { pullSummaryShape, reviewCommentShape, reviewShape } from "../shapes/pulls.js";
import { filesOf } from "./diffs.js";
import { announce, commitOf, newRecord, touch } from "./records.js";

const STATES = { APPROVE: "APPROVED", REQUEST_CHANGES: "CHANGES_REQUESTED", COMMENT: "COMMENTED" };

const unprocessable = (message) => new Refusal(422, "Unprocessable Entity", [message]);

/** Without an `event` the review stays pending. Nothing is saved if any comment is refused. */
export function submitReview(repo, pull, user, { event, body = "", comments = [], commit_id }) {
  if (user === pull.user && event === "APPROVE") throw unprocessable("Can not approve your own pull request");
  if (user === pull.user && event === "REQUEST_CHANGES") {
    throw unprocessable("Can not request changes on your own pull request");
  }
  if (event && event !== "APPROVE" && !body && comments.length === 0) {
    throw unprocessable(`Body is required for a ${event} review`);
  }
  checkBodyLength("PullRequestReview", body);
  const sha = commit_id ? commitOf(repo, commit_id) : pull.head.sha;
  const drafts = comments.map((comment) => {
    checkBodyLength("PullRequestReviewComment", comment.body);
    return { body: comment.body, thread: newThread(repo, pull, sha, comment, unprocessable) };
  });
  return saveReview(repo, { pull, user, body, sha, state: STATES[event] ?? "PENDING" }, drafts);
}

/** As on GitHub, a lone comment or a reply also makes a review, which has no body. */
export function commentOnLine(repo, pull, user, { body, in_reply_to, commit_id, ...place }) {
  const refuse = (message) => invalid("PullRequestReviewComment", { message });
  if (!body?.trim()) throw refuse("Body cannot be blank");
  checkBodyLength("PullRequestReviewComment", body);
  const sha = commit_id ? commitOf(repo, commit_id) : pull.head.sha;
  const thread = in_reply_to
    ? found(repo.reviewComments.find((one) => one.id === Number(in_reply_to) && one.pull === pull)).thread
    : newThread(repo, pull, sha, place, refuse);
  saveReview(repo, { pull, user, body: "", sha, state: "COMMENTED" }, [{ body, thread }]);
  return thread.comments.at(-1);
}

function newThread(repo, pull, sha, place, refuse) {
  const { path, line, position, side = "RIGHT", start_line = null, start_side = side } = place;
  const file = filesOf(repo, pull, sha).find(({ filename }) => filename === path);
  if (!file) throw refuse("Path could not be resolved");
  const thread = newRecord(repo, "PRRT", { pull, sha, path, side, startLine: start_line, comments: [] });
  if (place.subject_type === "file") return Object.assign(thread, { line: null, position: 1, hunk: "" });

  const rows = rowsOf(file.patch);
  const row = rows.find((one) => (line === undefined ? one.position === position : one[side] === line));
  if (!row) throw refuse("Line could not be resolved");
  const first = rows.find((one) => one[start_side] === start_line);
  if (start_line !== null && !(first?.hunkStart === row.hunkStart && first.position < row.position)) {
    throw refuse("Start line must be part of the same hunk as the line, and precede it");
  }
  const actualSide = row[side] === undefined ? "LEFT" : side;
  return Object.assign(thread, {
    side: actualSide,
    line: row[actualSide],
    position: row.position,
    hunk: row.hunk(),
  });
}

function saveReview(repo, fields, drafts) {
  const { pull, user, state } = fields;
  const review = newRecord(repo, "PRR", fields);
  repo.reviews.push(review);
  if (state === "PENDING") return review;
  pull.requestedReviewers = pull.requestedReviewers?.filter((each) => each !== user);

  const comments = drafts.map(({ body, thread }) => {
    const comment = newRecord(repo, "PRRC", { pull, review, thread, user, body, reactions: [] });
    if (thread.comments.push(comment) === 1) repo.threads.push(thread);
    return comment;
  });
  repo.reviewComments.push(...comments);
  announceReview(repo, review, user, "submitted");
  for (const comment of comments) {
    announce(repo, "pull_request_review_comment", user, () => ({
      action: "created",
      comment: reviewCommentShape(repo, comment),
      pull_request: pullSummaryShape(repo, pull),
    }));
  }
  return review;
}

export function isCollaborator(repo, login) {
  const user = repo.site.accounts.find(login);
  return user !== undefined && permissionOf(repo, user) !== "none";
}

/** One name that is refused fails the whole request. A reviewer's earlier verdict stands. */
export function requestReviews(repo, pull, logins) {
  if (logins.includes(pull.user.login))
    throw new Refusal(422, "Review cannot be requested from pull request author.");
  if (!logins.every((login) => isCollaborator(repo, login)))
    throw new Refusal(422, "Reviews may only be requested from collaborators.");
  const users = logins.map((login) => repo.site.accounts.named(login));
  pull.requestedReviewers = [...new Set([...(pull.requestedReviewers ?? []), ...users])];
  touch(pull);
}

export function editLineComment(repo, comment, body) {
  const changes = { body: { from: comment.body } };
  comment.body = body;
  touch(comment);
  announce(repo, "pull_request_review_comment", comment.user, () => ({
    action: "edited",
    changes,
    comment: reviewCommentShape(repo, comment),
    pull_request: pullSummaryShape(repo, comment.pull),
  }));
}

export function dismissReview(repo, review, user) {
  if (!["APPROVED", "CHANGES_REQUESTED"].includes(review.state)) {
    throw unprocessable(`Can not dismiss a ${review.state.toLowerCase()} pull request review`);
  }
  review.state = "DISMISSED";
  announceReview(repo, review, user, "dismissed");
}

function announceReview(repo, review, user, action) {
  touch(review.pull);
  announce(repo, "pull_request_review", user, () => ({
    action,
    review: { ...reviewShape(repo, review), body: review.body || null, state: review.state.toLowerCase() },
    pull_request: pullSummaryShape(repo, review.pull),
  }));
}

export function resolveThread(repo, thread, user, isResolved) {
  if (Boolean(thread.resolvedBy) === isResolved) return;
  thread.resolvedBy = isResolved ? user : undefined;
  announce(repo, "pull_request_review_thread", user, () => ({
    action: isResolved ? "resolved" : "unresolved",
    pull_request: pullSummaryShape(repo, thread.pull),
    thread: { node_id: thread.nodeId, comments: thread.comments.map((one) => reviewCommentShape(repo, one)) },
  }));
}

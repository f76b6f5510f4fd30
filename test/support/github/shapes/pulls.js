import { baseTip, currentLine, filesOf } from "../model/diffs.js";
import { mergeState } from "../model/rules.js";
import { authoredShape, commentCount, htmlUrlOf, reactionsShape, topicShape } from "./issues.js";
import { repositoryShape, userShape } from "./repositories.js";

const hrefs = (urls) => Object.fromEntries(Object.entries(urls).map(([name, href]) => [name, { href }]));
const urlOf = (repo, pull) => `${repo.url}/pulls/${pull.number}`;

function branchShape(repo, { ref, sha, fork }) {
  const home = repositoryShape(repo, fork);
  return { label: `${home.owner.login}:${ref}`, ref, sha, user: home.owner, repo: home };
}

/** A pull request as lists give it, without mergeability or counts. */
export function pullSummaryShape(repo, pull) {
  const [url, html] = [urlOf(repo, pull), htmlUrlOf(repo, pull)];
  const related = {
    issue: `${repo.url}/issues/${pull.number}`,
    comments: `${repo.url}/issues/${pull.number}/comments`,
    review_comments: `${url}/comments`,
    review_comment: `${repo.url}/pulls/comments{/number}`,
    commits: `${url}/commits`,
    statuses: `${repo.url}/statuses/${pull.head.sha}`,
  };
  return {
    ...topicShape(repo, pull),
    url,
    diff_url: `${html}.diff`,
    patch_url: `${html}.patch`,
    ...Object.fromEntries(Object.entries(related).map(([name, href]) => [`${name}_url`, href])),
    _links: hrefs({ self: url, html, ...related }),
    head: branchShape(repo, pull.head),
    base: branchShape(repo, pull.base),
    draft: pull.draft,
    merged_at: pull.merge?.at ?? null,
    merge_commit_sha: pull.merge?.sha ?? pull.testMerge?.sha ?? null,
    auto_merge: null,
    requested_reviewers: (pull.requestedReviewers ?? []).map((user) => userShape(repo.site, user)),
    requested_teams: [],
  };
}

export function pullShape(repo, pull, { isComputing = false } = {}) {
  const state = isComputing || pull.state !== "open" ? "unknown" : mergeState(repo, pull);
  const mergeable = state === "unknown" ? null : state !== "dirty";
  if (mergeable) makeTestMerge(repo, pull);
  const files = filesOf(repo, pull);
  const total = (key) => files.reduce((sum, file) => sum + file[key], 0);
  return {
    ...pullSummaryShape(repo, pull),
    merged: Boolean(pull.merge),
    merged_by: pull.merge ? userShape(repo.site, pull.merge.user) : null,
    mergeable,
    rebaseable: mergeable,
    mergeable_state: state,
    maintainer_can_modify: false,
    comments: commentCount(repo, pull),
    review_comments: repo.reviewComments.filter((comment) => comment.pull === pull).length,
    commits: repo.git.commitsBetween(baseTip(repo, pull), pull.head.sha).length,
    additions: total("additions"),
    deletions: total("deletions"),
    changed_files: files.length,
  };
}

/** GitHub sets `merge_commit_sha` before any merge, to a commit that is on no branch. */
function makeTestMerge(repo, pull) {
  const parents = [baseTip(repo, pull), pull.head.sha];
  const message = `Merge ${parents[1]} into ${parents[0]}`;
  if (pull.testMerge?.message === message) return;
  pull.testMerge = {
    message,
    sha: repo.git.commitTree(repo.git.mergedTree(...parents), parents, message, pull.user),
  };
}

export function fileShape(repo, pull, file) {
  const path = `${pull.head.sha}/${encodeURIComponent(file.filename)}`;
  return {
    ...file,
    changes: file.additions + file.deletions,
    blob_url: `${repo.htmlUrl}/blob/${path}`,
    raw_url: `${repo.htmlUrl}/raw/${path}`,
    contents_url: `${repo.url}/contents/${encodeURIComponent(file.filename)}?ref=${pull.head.sha}`,
  };
}

export function reviewShape(repo, review) {
  const { created_at, updated_at: _updated, ...authored } = authoredShape(repo, review);
  const html = `${htmlUrlOf(repo, review.pull)}#pullrequestreview-${review.id}`;
  return {
    ...authored,
    state: review.state,
    commit_id: review.sha,
    submitted_at: review.state === "PENDING" ? undefined : created_at,
    html_url: html,
    pull_request_url: urlOf(repo, review.pull),
    _links: hrefs({ html, pull_request: urlOf(repo, review.pull) }),
  };
}

export function reviewCommentShape(repo, comment) {
  const { thread, pull } = comment;
  const url = `${repo.url}/pulls/comments/${comment.id}`;
  const html = `${htmlUrlOf(repo, pull)}#discussion_r${comment.id}`;
  const line = currentLine(repo, thread);
  const isOutdated = line === null && thread.line !== null;
  const [first] = thread.comments;
  return {
    ...authoredShape(repo, comment),
    url,
    html_url: html,
    pull_request_url: urlOf(repo, pull),
    pull_request_review_id: comment.review.id,
    in_reply_to_id: comment === first ? undefined : first.id,
    path: thread.path,
    diff_hunk: thread.hunk,
    commit_id: isOutdated ? thread.sha : pull.head.sha,
    original_commit_id: thread.sha,
    subject_type: thread.line === null ? "file" : "line",
    side: thread.side,
    line,
    original_line: thread.line,
    start_side: thread.startLine && thread.side,
    start_line: thread.startLine && line && thread.startLine + line - thread.line,
    original_start_line: thread.startLine,
    position: isOutdated ? null : thread.position,
    original_position: thread.position,
    reactions: reactionsShape(url, comment.reactions),
    _links: hrefs({ self: url, html, pull_request: urlOf(repo, pull) }),
  };
}

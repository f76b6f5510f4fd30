// The model's records, as GitHub's API writes them.

export const REPOSITORY = { id: 1, full_name: "acme/app", html_url: "https://github.test/acme/app" };

const iso = (time) => new Date(time).toISOString();

export function pullUrl({ number }) {
  return `${REPOSITORY.html_url}/pull/${number}`;
}

export function pullShape(pull) {
  const { number, state, merged, mergeable, body, head, branch } = pull;
  return {
    ...{ number, html_url: pullUrl(pull), state, merged, mergeable, body },
    head: { sha: head, ref: branch, repo: { full_name: REPOSITORY.full_name } },
    base: { ref: pull.base },
  };
}

export function issueShape({ number, state, at }) {
  const html_url = `${REPOSITORY.html_url}/issues/${number}`;
  return { number, title: `Issue ${number}`, state, html_url, created_at: iso(at), updated_at: iso(at) };
}

export function pullAsIssue(pull) {
  const { number, state, merged } = pull;
  const pull_request = { merged_at: merged ? iso(0) : null };
  return { number, title: `Pull ${number}`, state, html_url: pullUrl(pull), pull_request };
}

export function runShape({ id, name, conclusion, startedAt }) {
  const status = conclusion ? "completed" : "in_progress";
  const output = { summary: conclusion === "failure" ? "The build failed" : null };
  return { id, name, status, conclusion, output, started_at: iso(startedAt), app: { slug: "other-ci" } };
}

export function reviewShape({ id, author, state, commit, body, at }) {
  return { id, user: { login: author }, state, commit_id: commit, body, submitted_at: iso(at) };
}

export function lineCommentShape({ id, author, body, thread, review, at }) {
  const place = { in_reply_to_id: thread, pull_request_review_id: review, path: "a.js" };
  return { id, user: { login: author }, body, ...place, created_at: iso(at) };
}

export function commentShape({ id, number, isOnIssue, author, body, at }) {
  const html_url = `${REPOSITORY.html_url}/${isOnIssue ? "issues" : "pull"}/${number}#issuecomment-${id}`;
  return { id, user: { login: author }, body, html_url, created_at: iso(at) };
}

export function fileShape(filename) {
  return { filename, sha: "blob", patch: "@@ -0,0 +1 @@\n+A line" };
}

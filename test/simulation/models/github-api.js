import { hash } from "node:crypto";

const NOT_FOUND = [404, { message: "Not Found" }];

const iso = (time) => new Date(time).toISOString();
const link = ({ number }) => ({ number, html_url: `https://github.test/acme/app/pull/${number}` });
const pullOf = ({ github }, number) => github.pulls.find((pull) => pull.number === Number(number));

function pullShape(pull) {
  const { state, merged, mergeable, body, head, branch } = pull;
  return {
    ...link(pull),
    state,
    merged,
    mergeable,
    body,
    head: { sha: head, ref: branch },
    base: { ref: "main" },
  };
}

function runShape({ id, name, conclusion, startedAt }) {
  const status = conclusion ? "completed" : "in_progress";
  const output = { summary: conclusion === "failure" ? "AssertionError: expected 2, got 1" : null };
  return { id, name, status, conclusion, output, started_at: iso(startedAt), app: { slug: "other-ci" } };
}

function reviewShape({ id, author, state, commit, at }) {
  return { id, user: { login: author }, state, commit_id: commit, submitted_at: iso(at) };
}

function commentShape({ id, author, body, thread, at }) {
  return { id, user: { login: author }, body, in_reply_to_id: thread, path: "a.js", created_at: iso(at) };
}

function openPull({ github }, _match, { head, body }) {
  if (github.openPullOn(head)) return [422, { message: "A pull request already exists" }];
  return [201, link(github.openPull(head, body))];
}

/** No branch is protected, so only Rondo stands between a commit and the base. */
function merge(world, [number], { sha }) {
  const pull = pullOf(world, number);
  world.people.raceMerge(pull);
  if (pull.state !== "open" || !pull.mergeable) return [405, { message: "Pull Request is not mergeable" }];
  if (sha !== undefined && sha !== pull.head) {
    world.note("merges refused by the pin", `#${number}`);
    return [409, { message: "Head branch was modified. Review and try the merge again." }];
  }
  world.note("merges", `#${number} at ${pull.head.slice(0, 7)}`);
  world.merges.check(pull);
  world.github.close(pull, true);
  return [200, { merged: true }];
}

function addComment(world, [number], { body }) {
  const comment = { id: world.github.nextId(), number, author: "rondo", body, at: world.timeline.now };
  world.github.comments.push(comment);
  world.note("comments", `on #${number}`);
  return [201, commentShape(comment)];
}

function threads(world, _match, { variables }) {
  const pull = pullOf(world, variables.number);
  const nodes = pull.comments
    .filter(({ thread }) => !thread)
    .map(({ id }) => ({
      isResolved: false,
      isOutdated: false,
      comments: { nodes: [{ fullDatabaseId: id }] },
    }));
  const reviewThreads = { pageInfo: { hasNextPage: false, endCursor: null }, nodes };
  return [200, { data: { repository: { pullRequest: { isInMergeQueue: false, reviewThreads } } } }];
}

const ROUTES = Object.entries({
  "GET /pulls/(\\d+)": (world, [number]) => [
    200,
    pullShape(Object.assign(pullOf(world, number), { isRead: true })),
  ],
  "GET /commits/(\\w+)/check-runs": ({ github }, [head]) => [
    200,
    { check_runs: github.runsOn(head).map(runShape) },
  ],
  "GET ": () => [200, { id: 1, full_name: "acme/app", html_url: "https://github.test/acme/app" }],
  "GET /actions/runs": () => [200, { workflow_runs: [] }],
  "GET /commits/\\w+/status": () => [200, { statuses: [] }],
  "GET /pulls/(\\d+)/reviews": (world, [number]) => [200, pullOf(world, number).reviews.map(reviewShape)],
  "GET /pulls/(\\d+)/comments": (world, [number]) => [200, pullOf(world, number).comments.map(commentShape)],
  "GET /collaborators/(\\w+)/permission": (_world, [name]) => [
    200,
    { permission: name === "stranger" ? "read" : "write" },
  ],
  "GET /(?:rules/branches/main|issues/comments|check-runs/\\d+/annotations)": () => [200, []],
  "GET /branches/main": () => [200, {}],
  "GET /pulls": ({ github }) => [200, github.pulls.map(pullShape)],
  "POST /pulls": openPull,
  "PUT /pulls/(\\d+)/merge": merge,
  "POST /pulls/(\\d+)/comments/(\\d+)/replies": (world, [number, thread], { body }) => [
    201,
    commentShape(world.github.commentOnLine(pullOf(world, number), "rondo", body, Number(thread))),
  ],
  "POST /graphql": threads,
  "GET /issues/(\\d+)": ({ github }, [number]) => [200, github.issues.get(Number(number))],
  "PATCH /issues/(\\d+)": ({ github }, [number], body) => [
    200,
    Object.assign(github.issues.get(Number(number)), body),
  ],
  "GET /issues/(\\d+)/comments": ({ github }, [number]) => [
    200,
    github.comments.filter((comment) => comment.number === number).map(commentShape),
  ],
  "POST /issues/(\\d+)/comments": addComment,
  "PATCH /issues/comments/(\\d+)": ({ github }, [id], body) => [
    200,
    commentShape(
      Object.assign(
        github.comments.find((comment) => comment.id === Number(id)),
        body,
      ),
    ),
  ],
}).map(([pattern, serve]) => ({ pattern: new RegExp(`^${pattern}$`), serve }));

function route(world, request, body) {
  for (const { pattern, serve } of ROUTES) {
    const match = pattern.exec(request);
    if (match) return serve(world, match.slice(1), body && JSON.parse(body));
  }
  world.fail("model", `The model of GitHub has no ${request}`);
  return NOT_FOUND;
}

/** One request to GitHub's API. A 502 may come before the request has had its effect, or after. */
export function askGitHub(world, url, { method, headers, body }) {
  const request = `${method} ${url.replace(/^https:\/\/[^/]+(\/repos\/acme\/app)?|\?.*/g, "")}`;
  const serve = () => {
    if (world.strikes("GitHub 429", request)) return { status: 429, headers: { "retry-after": "30" } };
    if (world.strikes("GitHub 502", request)) return { status: 502 };
    const [status, data] = route(world, request, body);
    if (world.strikes("GitHub 502", `the answer to ${request}`)) return { status: 502 };

    const text = JSON.stringify(data);
    const etag = hash("sha1", text);
    return headers["if-none-match"] === etag ? { status: 304 } : { status, headers: { etag }, body: text };
  };
  return world.network.call(request, serve, { orderly: true });
}

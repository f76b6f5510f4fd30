import { hash } from "node:crypto";
import {
  commentShape,
  fileShape,
  issueShape,
  lineCommentShape,
  pullAsIssue,
  pullShape,
  REPOSITORY,
  reviewShape,
  runShape,
} from "./github-shapes.js";

const NOT_FOUND = [404, { message: "Not Found" }];

const pullOf = ({ github }, number) => github.pulls.find((pull) => pull.number === Number(number));

function openPull({ github, gates, tasks }, _match, { head, body, base }) {
  if (github.openPullOn(head)) return [422, { message: "A pull request already exists" }];
  if (!github.hasBranch(base)) return [422, { message: "Validation Failed" }];
  const pull = github.openPull(head, body, base);
  gates.opened(pull);
  tasks.opened(pull);
  return [201, pullShape(pull)];
}

function editPull(world, [number], { body, base }) {
  const pull = pullOf(world, number);
  if (base && pull.state !== "open")
    return [422, { message: "Cannot change the base branch of a closed pull request." }];
  if (base) {
    world.note("pull requests retargeted", `#${number} to ${base}`);
    world.github.change(pull, { base });
  }
  return [200, pullShape(Object.assign(pull, body && { body }))];
}

/** No rule asks for a review or a check, so only Rondo stands between a commit and the base. */
function merge(world, [number], { sha }) {
  const pull = pullOf(world, number);
  if (world.scenario.hasMergeQueue) return [405, { message: "Changes must be made through the merge queue" }];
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

function addReview(world, [number], { commit_id, body, comments }) {
  const pull = pullOf(world, number);
  const review = world.github.review(pull, "rondo", "COMMENTED", commit_id, body);
  for (const comment of comments)
    world.github.commentOnLine(pull, "rondo", comment.body, { review: review.id });
  return [200, reviewShape(review)];
}

function commentsSince({ github }, _match, _body, url) {
  const since = Date.parse(new URL(url).searchParams.get("since"));
  return [200, github.comments.filter(({ at }) => at >= since).map(commentShape)];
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
  return [
    200,
    { data: { repository: { pullRequest: { isInMergeQueue: Boolean(pull.queueEntry), reviewThreads } } } },
  ];
}

const ROUTES = Object.entries({
  "GET /pulls/(\\d+)": (world, [number]) => [
    200,
    pullShape(Object.assign(pullOf(world, number), { isRead: true })),
  ],
  "GET /commits/([^/]+)/check-runs": ({ github }, [head]) => [
    200,
    { check_runs: github.runsOn(head).map(runShape) },
  ],
  "GET ": () => [200, REPOSITORY],
  "GET /actions/runs": () => [200, { workflow_runs: [] }],
  "GET /commits/[^/]+/status": () => [200, { statuses: [] }],
  "GET /pulls/(\\d+)/reviews": (world, [number]) => [200, pullOf(world, number).reviews.map(reviewShape)],
  "GET /pulls/(\\d+)/comments": (world, [number]) => [
    200,
    pullOf(world, number).comments.map(lineCommentShape),
  ],
  "GET /pulls/\\d+/commits": () => NOT_FOUND,
  "GET /pulls/\\d+/files": ({ github }) => [200, github.files.map(fileShape)],
  "POST /pulls/(\\d+)/reviews": addReview,
  "GET /collaborators/(\\w+)/permission": (_world, [name]) => [
    200,
    { permission: name === "stranger" ? "read" : "write" },
  ],
  "GET /check-runs/\\d+/annotations": () => [200, []],
  "GET /rules/branches/.+": ({ scenario }) => [200, scenario.hasMergeQueue ? [{ type: "merge_queue" }] : []],
  "GET /branches/(.+)": ({ github }, [name]) =>
    github.hasBranch(decodeURIComponent(name)) ? [200, {}] : NOT_FOUND,
  "GET /pulls": ({ github }) => [200, github.pulls.map(pullShape)],
  "POST /pulls": openPull,
  "PATCH /pulls/(\\d+)": editPull,
  "POST /pulls/\\d+/requested_reviewers": () => [201, {}],
  "PUT /pulls/(\\d+)/merge": merge,
  "PUT /pulls/(\\d+)/merge-async": (world, [number], { sha }) =>
    world.mergeQueue.request(pullOf(world, number), sha),
  "GET /pulls/\\d+/merge-async/(\\d+)": ({ mergeQueue }, [uuid]) => [200, mergeQueue.resultOf(uuid)],
  "POST /pulls/(\\d+)/comments/(\\d+)/replies": (world, [number, thread], { body }) => [
    201,
    lineCommentShape(
      world.github.commentOnLine(pullOf(world, number), "rondo", body, { thread: Number(thread) }),
    ),
  ],
  "POST /graphql": threads,
  "GET /issues/(\\d+)": (world, [number]) => {
    const pull = pullOf(world, number);
    return [200, pull ? pullAsIssue(pull) : issueShape(world.github.issues.get(Number(number)))];
  },
  "GET /issues/\\d+/dependencies/blocked_by": () => [200, []],
  "GET /issues": ({ github }) => [200, [...github.issues.values()].map(issueShape)],
  "GET /issues/comments": commentsSince,
  "POST /issues/comments/\\d+/reactions": () => [201, {}],
  "PATCH /issues/(\\d+)": ({ github }, [number], body) => [
    200,
    issueShape(Object.assign(github.issues.get(Number(number)), body)),
  ],
  "GET /issues/(\\d+)/comments": ({ github }, [number]) => [
    200,
    github.comments.filter((comment) => comment.number === Number(number)).map(commentShape),
  ],
  "POST /issues/(\\d+)/comments": ({ github }, [number], { body }) => [
    201,
    commentShape(github.comment(Number(number), "rondo", body)),
  ],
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

function route(world, request, body, url) {
  for (const { pattern, serve } of ROUTES) {
    const match = pattern.exec(request);
    if (match) return serve(world, match.slice(1), body && JSON.parse(body), url);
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
    const [status, data] = route(world, request, body, url);
    if (world.strikes("GitHub 502", `the answer to ${request}`)) return { status: 502 };

    const text = JSON.stringify(data);
    const etag = hash("sha1", text);
    return headers["if-none-match"] === etag ? { status: 304 } : { status, headers: { etag }, body: text };
  };
  return world.network.call(request, serve, { orderly: true });
}

import { createHash } from "node:crypto";
import { canSee, hasRole } from "./accounts.js";
import { runJobs } from "./model/background.js";
import { findProject } from "./model/project.js";
import { forbidden, found, Refusal, unauthorized } from "./refusal.js";
import { accountRoutes } from "./routes/accounts.js";
import { issueRoutes } from "./routes/issues.js";
import { mergeRequestRoutes } from "./routes/merge-requests.js";
import { mergeRoutes } from "./routes/merges.js";
import { noteRoutes } from "./routes/notes.js";
import { readParameters } from "./routes/parameters.js";
import { pipelineRoutes } from "./routes/pipelines.js";
import { repositoryRoutes } from "./routes/repository.js";

const REQUESTS_A_MINUTE = 2000;

const TABLES = [
  accountRoutes,
  repositoryRoutes,
  issueRoutes,
  mergeRequestRoutes,
  mergeRoutes,
  noteRoutes,
  pipelineRoutes,
];

/**
 * A table's key is the method and the path, where `~` stands for the project's. Its value has `answer`, and may
 * have `takes` (see parameters.js) and `role`, the lowest role that may call it.
 */
const ROUTES = TABLES.flatMap(Object.entries).map(([key, route]) => {
  const [method, template] = key.replace("~", "/projects/:project").split(" ");
  const pattern = new RegExp(`^/api/v4${template.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`);
  return { method, pattern, ...route };
});

/** What surrounds every API call: authentication, the rate limit's headers and conditional requests. */
export function answerApi(site, request, entry) {
  const answer = conditional(request, refusalsAnswered(site, request, entry));
  // What a request leaves to GitLab's background jobs is not in its own answer.
  for (const project of site.projects) runJobs(project);
  return { ...answer, headers: { ...rateHeaders(REQUESTS_A_MINUTE - 1, 60), ...answer.headers } };
}

/** The answer of GitLab's throttle, which is plain text. */
export function throttled(retryAfter) {
  const headers = { ...rateHeaders(0, retryAfter), "retry-after": retryAfter };
  return { status: 429, headers, body: "Retry later\n" };
}

function rateHeaders(remaining, resetInSeconds) {
  return {
    "ratelimit-name": "throttle_authenticated_api",
    "ratelimit-limit": REQUESTS_A_MINUTE,
    "ratelimit-observed": REQUESTS_A_MINUTE - remaining,
    "ratelimit-remaining": remaining,
    "ratelimit-reset": Math.floor(Date.now() / 1000) + resetInSeconds,
  };
}

function refusalsAnswered(site, request, entry) {
  try {
    return { status: request.method === "POST" ? 201 : 200, ...answerRoute(site, request, entry) };
  } catch (error) {
    if (error instanceof Refusal) return { status: error.status, body: error.body };
    throw error;
  }
}

function answerRoute(site, { method, url, headers }, entry) {
  const report = (problem) => site.violations.push(`${method} ${entry.path}: ${problem}`);
  const route = ROUTES.find((one) => one.method === method && one.pattern.test(entry.path));
  if (!route) {
    report("the stand-in has no such route");
    return { status: 404, body: { error: "404 Not Found" } };
  }
  const user = authenticate(site, method, headers);
  entry.user = user.username;

  const groups = Object.entries(entry.path.match(route.pattern).groups ?? {});
  const path = Object.fromEntries(groups.map(([name, value]) => [name, decodeURIComponent(value)]));
  const params = readParameters(route.takes, url, entry, report);
  const project = path.project && visibleProject(site, path.project, user);
  if (project && hasMoved(project, path.project)) return answerMoved(project, method, url);
  if (route.role && !hasRole(project, user, route.role)) throw forbidden();
  return route.answer({ site, project, user, path, params, url });
}

function authenticate(site, method, headers) {
  const token = headers["private-token"] ?? headers.authorization?.match(/^Bearer (.+)/i)?.[1];
  const user = site.accounts.withToken(token);
  if (!user) throw unauthorized();

  const accepted = method === "GET" ? ["api", "read_api"] : ["api"];
  if (accepted.some((scope) => user.scopes.includes(scope))) return user;
  const error_description = "The request requires higher privileges than provided by the access token.";
  const body = { error: "insufficient_scope", error_description, scope: accepted.join(" ") };
  throw new Refusal(403, body.error, body);
}

function visibleProject(site, idOrPath, user) {
  const project = findProject(site, idOrPath);
  return found(project && canSee(project, user) && project, "Project");
}

function hasMoved(project, idOrPath) {
  return ![String(project.id), project.path.toLowerCase()].includes(idOrPath.toLowerCase());
}

function answerMoved(project, method, url) {
  if (method !== "GET") throw new Refusal(405, "Non GET methods are not allowed for moved projects");
  const location = url.href.replace(/\/projects\/[^/?]+/, `/projects/${project.id}`);
  return {
    status: 301,
    headers: { location },
    body: `This resource has been moved permanently to ${location}`,
  };
}

function conditional({ method, headers }, answer) {
  if (method !== "GET" || answer.status !== 200) return answer;
  // The tag is made from the body alone, so a page whose headers have changed still answers 304.
  const etag = `W/"${createHash("sha256").update(JSON.stringify(answer.body)).digest("hex").slice(0, 32)}"`;
  const tagged = { ...answer, headers: { ...answer.headers, etag } };
  return headers["if-none-match"] === etag ? { ...tagged, status: 304, body: "" } : tagged;
}

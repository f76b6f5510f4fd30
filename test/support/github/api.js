import { createHash } from "node:crypto";
import { canWrite, permissionOf } from "./accounts.js";
import { requireRoute } from "./apps/grants.js";
import { quotaHolder } from "./apps/handle.js";
import { appRoutes, TOKENLESS_PATH } from "./apps/routes.js";
import { answerGraphql } from "./graphql/execute.js";
import { noticePushes } from "./model/pushes.js";
import { publishedApi, templatePattern } from "./published.js";
import { quotaHeaders } from "./quota.js";
import { found, moved, Refusal } from "./refusal.js";
import { checkRoutes } from "./routes/checks.js";
import { issueRoutes } from "./routes/issues.js";
import { mergeRoutes } from "./routes/merges.js";
import { pullRoutes } from "./routes/pulls.js";
import { commitRoutes, repositoryRoutes } from "./routes/repositories.js";
import { reviewRoutes } from "./routes/reviews.js";

const TABLES = [
  repositoryRoutes,
  issueRoutes,
  pullRoutes,
  reviewRoutes,
  mergeRoutes,
  checkRoutes,
  commitRoutes,
  appRoutes,
];

/** A table's key is the method and the published path, where `~` stands for the repository's. */
const ROUTES = TABLES.flatMap(Object.entries).map(([key, handle]) => {
  const [method, template] = key.replace("~", "/repos/{owner}/{repo}").split(" ");
  return { method, template, pattern: templatePattern(template), handle };
});

/** What surrounds every API call: authentication, the rate limit and conditional requests. */
export async function answerApi(site, request, entry, caller) {
  if (!request.headers["user-agent"]) {
    const body =
      "Request forbidden by administrative rules. Please make sure your request has a User-Agent header.";
    return { status: 403, body };
  }
  const report = (problem) => site.violations.push(`${entry.method} ${entry.path}: ${problem}`);
  const call = { ...entry, ...caller, site, report, url: request.url };
  if (TOKENLESS_PATH.test(entry.path)) return refusalsAnswered(call, answerRest);

  const { user, grant } = caller;
  if (!user) {
    const message = request.headers.authorization ? "Bad credentials" : "Requires authentication";
    return { status: 401, body: new Refusal(401, message).body };
  }
  const isGraphql = request.method === "POST" && ["/graphql", "/api/graphql"].includes(entry.path);
  const window = site.quota.window(
    grant ? quotaHolder(grant.installation) : user,
    isGraphql ? "graphql" : "core",
  );
  if (window.remaining === 0) return { ...rateLimited(user, isGraphql), headers: quotaHeaders(window) };

  const answer = conditional(request, await refusalsAnswered(call, isGraphql ? answerGraphql : answerRest));
  if (answer.status !== 304) window.remaining = Math.max(0, window.remaining - 1);
  return { ...answer, headers: { ...answer.headers, ...quotaHeaders(window) } };
}

function rateLimited(user, isGraphql) {
  const message = `API rate limit exceeded for user ID ${user.id}.`;
  if (isGraphql)
    return { status: 200, body: { errors: [{ type: "RATE_LIMIT", code: "graphql_rate_limit", message }] } };
  return { status: 403, body: new Refusal(403, message).body };
}

async function refusalsAnswered(call, answer) {
  try {
    if (call.raw && call.body === undefined) {
      call.report("the body is not JSON");
      throw new Refusal(400, "Problems parsing JSON");
    }
    return await answer(call);
  } catch (error) {
    if (error instanceof Refusal) return { status: error.status, body: error.body };
    throw error;
  }
}

async function answerRest(call) {
  const { site, user, method, report } = call;
  const published = await publishedApi();
  const path = byName(site, call.path.replace(/^\/api\/v3/, ""));
  const route = ROUTES.find((one) => one.method === method && one.pattern.test(path));
  if (!route) {
    const isReal = published.describes(method, path);
    report(isReal ? "GitHub has this route, but the stand-in does not serve it" : "GitHub has no such route");
    throw new Refusal(404, "Not Found");
  }
  const { ignored, refused } = published.checkRequest(route, call.query, call.body);
  for (const problem of [...ignored, ...refused]) report(problem);
  if (refused.length > 0) throw new Refusal(422, `Invalid request.\n\n${refused.join("\n")}`);

  const groups = Object.entries(path.match(route.pattern).groups ?? {});
  const params = Object.fromEntries(groups.map(([name, value]) => [name, decodeURIComponent(value)]));
  const repo = params.repo && visibleRepository(site, params, user);
  if (repo && call.grant) requireRoute(call.grant, repo, route);
  // A fine-grained token has no permission for checks, which matters only where not everybody can read them.
  if (repo?.private && /\/check-runs/.test(route.template) && /github_pat_/.test(call.headers.authorization))
    throw new Refusal(403, "Resource not accessible by personal access token");
  const target = repo && redirectOf(repo, path, params);
  if (target) return moved(target + call.url.search, method);
  const needWrite = () => {
    if (!canWrite(repo, user)) throw new Refusal(403, "Resource not accessible by personal access token");
  };
  const answer = {
    status: 200,
    ...route.handle({ ...call, body: call.body ?? {}, params, repo, needWrite }),
  };
  if (site.checkAnswers) published.checkAnswer(route, answer.status, answer.body).forEach(report);
  return answer;
}

/** Redirects lead to `/repositories/ID`, which has every route of the repository. */
function byName(site, path) {
  return path.replace(/^\/repositories\/(\d+)/, (whole, id) => {
    const repo = [...site.repositories.values()].find((one) => one.id === Number(id));
    return repo ? `/repos/${repo.fullName}` : whole;
  });
}

/** Where a request goes that names a repository by a former name, or an issue that was transferred. */
function redirectOf(repo, path, params) {
  const rest = path
    .split("/")
    .slice(4)
    .map((part) => `/${part}`)
    .join("");
  const transfer = repo.transferredIssues.get(Number(params.issue_number));
  const byId = ({ id }) => `${repo.site.url}/repositories/${id}`;
  if (transfer) return byId(transfer.repo) + rest.replace(/\d+/, transfer.number);
  const isPresentName = `${params.owner}/${params.repo}`.toLowerCase() === repo.fullName.toLowerCase();
  return isPresentName ? undefined : byId(repo) + rest;
}

function visibleRepository(site, { owner, repo: name }, user) {
  const repo = found(site.repositories.get(`${owner}/${name}`.toLowerCase()));
  found(permissionOf(repo, user) !== "none");
  noticePushes(repo);
  return repo;
}

function conditional({ method, headers }, answer) {
  if (method !== "GET" || answer.status !== 200) return answer;
  const tag = `"${createHash("sha256").update(JSON.stringify(answer.body)).digest("hex")}"`;
  const etag = `W/${tag}`;
  if (headers["if-none-match"]?.includes(tag)) return { status: 304, headers: { etag } };
  return { ...answer, headers: { ...answer.headers, etag } };
}

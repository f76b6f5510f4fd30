import { afterAll, beforeAll, expect, it } from "vitest";
import WebSocket from "ws";
import { task } from "../backlog/agent.js";
import { issueFolder, planFile } from "../backlog/backlog.js";
import { finding, review } from "../core/review/samples.js";
import { startHosted } from "../support/hosted.js";
import { joinRunner } from "../support/protocol-runner.js";
import { cookieOf, newMember, newOrganization, newToken } from "./people.js";

/** Each of these checks a secret of its own, or tells nothing. */
const PUBLIC = [
  "GET /auth/github",
  "GET /auth/github/callback",
  "GET /auth/status",
  "GET /github/app/callback",
  "GET /github/app/new",
  "GET /github/link",
  "GET /github/link/callback",
  "GET /github/link/installed",
  "GET /health",
  "GET /openapi.json",
  "POST /auth/device",
  "POST /auth/device/token",
  "POST /auth/join",
  "POST /runner/join",
  "POST /setup",
  "POST /webhooks/github-app",
  "POST /webhooks/linear/{organization}/{project}",
  "POST /webhooks/github/{organization}/{project}",
  "POST /webhooks/gitea/{organization}/{project}",
  "POST /webhooks/gitlab/{organization}/{project}",
];

/** They touch only the caller's own account. */
const VIEWERS_CHANGE = [
  "DELETE /members/{id}/forge-accounts",
  "DELETE /membership",
  "POST /membership/forge-accounts",
  "DELETE /tokens/{id}",
  "POST /auth/cookie",
  "POST /auth/device/approve",
  "POST /auth/sign-out",
  "POST /invitations/accept",
  "POST /organizations/{id}/switch",
  "POST /tokens",
];

const MEMBERS_CHANGE = [
  "DELETE /sessions/{id}",
  "DELETE /sessions/{id}/checkout",
  "POST /sessions/{id}/checkout",
  "POST /sessions/{id}/handback",
  "PUT /sessions/{id}/handback/bundle",
  "POST /sessions",
  "POST /sessions/adopt",
  "POST /pause",
  "POST /resume",
  ...["accept", "merge", "pause", "restore", "resume", "retry", "send", "start"].map(
    (name) => `POST /sessions/{id}/${name}`,
  ),
  ...["approve", "skip"].map((name) => `POST /items/{id}/${name}`),
  ...["approve", "reject"].map((name) => `POST /decisions/{id}/${name}`),
  ...["approve", "reject", "edit", "execute", "retry", "skip-task", "gate-approve"].map(
    (name) => `POST /plans/{id}/${name}`,
  ),
  ...["intake", "gh-worker", "orchestrator/run", "orchestrator/abandon", "schedules/{name}/run"].map(
    (name) => `POST /projects/{id}/${name}`,
  ),
  "PUT /runners/{id}/personal",
  "POST /projects/{id}/rules",
  "PATCH /projects/{id}/rules/{rule}",
  "DELETE /projects/{id}/rules/{rule}",
  "POST /reviews",
  "POST /reviews/{id}/usage",
  "POST /dismissals/sync",
  "PUT /findings/{id}/dismissal",
  "DELETE /findings/{id}/dismissal",
];

const RANKS = ["viewer", "member", "admin", "owner", "operator"];
const PRIVATE = "private-words";

let server;
let routes;
let team;
let outsider;

const names = (some) => some.map(({ name }) => name).sort();
const needing = (...roles) => routes.filter(({ role }) => roles.includes(role));

/** A running session with a transcript and a checkpoint in R2, and one of everything else that a path can name. */
async function furnish(owner) {
  const notifiers = [{ name: PRIVATE, plugin: "desktop" }];
  const schedules = [{ name: PRIVATE, cron: "0 0 29 2 *", prompt: PRIVATE }];
  await owner.configure({ notifiers, projects: [{ name: PRIVATE, repo: "/srv/git/app.git", schedules }] });
  const runner = await joinRunner(owner, { name: PRIVATE });
  const session = await owner.spawn(PRIVATE, { prompt: PRIVATE });
  const turn = await runner.nextTurn(session.id);
  const entry = JSON.stringify({ at: new Date().toISOString(), kind: "text", text: PRIVATE });
  expect((await turn.request("PUT", "/transcript/0", `${entry}\n`)).status).toBe(200);
  expect((await turn.request("PUT", "/checkpoint", PRIVATE)).status).toBe(200);

  const reported = finding({ description: PRIVATE });
  await owner.data("POST", "/reviews", review({ repository: PRIVATE, findings: [reported] }));
  await owner.data("PUT", `/findings/${reported.id}/dismissal`, { reason: "false-positive" });

  const plans = [planFile({ text: PRIVATE })];
  await owner.data("POST", `/projects/${PRIVATE}/gh-worker`, {
    folders: [issueFolder({ title: PRIVATE }, plans)],
  });
  const [decision] = await owner.data("GET", "/decisions");

  const ids = {
    items: decision.item_id,
    plans: decision.plan_id,
    decisions: decision.id,
    rules: (await owner.data("POST", `/projects/${PRIVATE}/rules`, { text: PRIVATE })).id,
    reviews: review().id,
    findings: reported.id,
    sessions: session.id,
    projects: PRIVATE,
    notifiers: PRIVATE,
    schedules: PRIVATE,
    runners: runner.id,
    jobs: turn.job_id,
    images: 1,
    members: (await newMember(owner, "viewer", PRIVATE)).id,
    tokens: (await newToken(owner, { name: PRIVATE })).id,
    invitations: (await owner.data("POST", "/invitations", {})).id,
    organizations: owner.organizationId,
    installations: "acme",
    transcript: "1",
    tables: "sessions",
    restores: "0123456789abcdef",
    pages: "1",
  };
  return { owner, runner, turn, ids };
}

/** A route with a new kind of id fails here until `furnish` makes one. */
function pathOf({ path }) {
  return path.replace(
    /(\w+)\/\{\w+\}/g,
    (_, kind) => `${kind}/${team.ids[kind] ?? expect.fail(`No ${kind} for ${path}`)}`,
  );
}

/** Bodies that pass validation, so that a refusal is about the caller. */
const BODIES = {
  "POST /sessions/{id}/send": { message: "Hello" },
  "POST /sessions/{id}/checkout": { checkout_id: "first-checkout", machine: "laptop" },
  "POST /sessions/{id}/handback": { checkout_id: "first-checkout" },
  "POST /sessions/{id}/merge": { commit: "0123456" },
  "PUT /runner/jobs/{id}/diff": { head: "", patch: "", truncated: false },
  "PUT /findings/{id}/dismissal": { reason: "false-positive" },
  "POST /decisions/{id}/reject": { reason: "No" },
  "POST /plans/{id}/reject": { reason: "No" },
  "POST /plans/{id}/edit": { tasks: [task("t1")] },
  "POST /plans/{id}/skip-task": { task_id: "t1" },
  "POST /projects/{id}/gh-worker": { folders: [] },
  "PUT /runners/{id}/personal": { personal: true },
  "POST /projects/{id}/rules": { text: "Hello" },
  "PATCH /projects/{id}/rules/{rule}": { text: "Hello" },
  "PATCH /members/{id}": { role: "admin" },
  "POST /runner/jobs/{id}/reports": { reports: [{ seq: 99, body: { type: "delivered" } }] },
  "PUT /runner/jobs/{id}/transcript/{chunk}": `${JSON.stringify({ at: new Date().toISOString(), kind: "text", text: "" })}\n`,
};

const QUERIES = {
  "DELETE /sessions/{id}/checkout": "?checkout_id=first-checkout",
  "PUT /sessions/{id}/handback/bundle": `?checkout_id=first-checkout&commit=${"0".repeat(40)}`,
  "GET /review-history": `?repository=${PRIVATE}&branch=main`,
  "GET /projects/lookup": "?url=https://git.example.com/acme/app/issues/1",
  get "GET /sessions/lookup"() {
    return `?reference=${team.ids.sessions.slice(-8)}`;
  },
};

function handshake(path, headers) {
  const socket = new WebSocket(`${server.url.replace("http", "ws")}/api/v1${path}`, { headers });
  return new Promise((resolve, reject) => {
    socket.on("error", reject);
    socket.on("unexpected-response", (request, { statusCode }) => resolve(statusCode, request.destroy()));
    socket.on("open", () => resolve(101, socket.terminate()));
  });
}

/** Resolves to the status. A socket is really opened, and a stream is hung up on. */
async function call(route, headers) {
  if (route.responses[101]) return handshake(pathOf(route), headers);
  const body = BODIES[route.name] ?? (route.requestBody && {});
  const response = await fetch(`${server.url}/api/v1${pathOf(route)}${QUERIES[route.name] ?? ""}`, {
    method: route.method,
    headers: { connection: "close", "content-type": "application/json", ...headers },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
  await response.body?.cancel();
  return response.status;
}

const bearer = ({ token }) => ({ authorization: `Bearer ${token}` });

/** Expects one of the statuses from each route, and names those that answer otherwise. */
async function expectFrom(some, headers, ...statuses) {
  expect(some).not.toEqual([]);
  const answers = await Promise.all(some.map(async (route) => [route.name, await call(route, headers)]));
  expect(answers.filter(([, status]) => !statuses.includes(status))).toEqual([]);
}

beforeAll(async () => {
  server = await startHosted();
  const { paths } = (await server.request("GET", "/openapi.json")).body;
  routes = Object.entries(paths).flatMap(([full, methods]) =>
    Object.entries(methods).map(([verb, operation]) => {
      const [method, path] = [verb.toUpperCase(), full.replace("/api/v1", "")];
      return { ...operation, method, path, name: `${method} ${path}`, role: operation["x-role"] };
    }),
  );
  team = await furnish(await newOrganization(server));
  outsider = await newOrganization(server);
});

afterAll(() => server.stop());

it("has every route in the manual", async () => {
  const rows = routes.map(({ name, role, summary }) => `| \`${name}\` | ${role} | ${summary} |`);
  const page = [
    "# Routes\n",
    "Every route under `/api/v1`, with the lowest [role](../operate/accounts.md#roles) that may call it. [API](api.md) has the conventions.",
    "`npm test -- every-route --update` writes this page from the OpenAPI document.\n",
    "| Route | Role | Does |\n|---|---|---|",
    ...rows,
  ];

  await expect(`${page.join("\n")}\n`).toMatchFileSnapshot("../../docs/reference/routes.md");
});

it("gives every route a role, and opens only the listed ones to the public and to lower roles", () => {
  const changing = (role) => names(needing(role).filter(({ method }) => method !== "GET"));

  expect(names(needing("anybody", "runner", ...RANKS))).toEqual(names(routes));
  expect(names(needing("anybody"))).toEqual(PUBLIC.toSorted());
  expect(names(routes.filter(({ security }) => security.length === 0))).toEqual(PUBLIC.toSorted());
  expect(changing("viewer")).toEqual(VIEWERS_CHANGE.toSorted());
  expect(changing("member")).toEqual(MEMBERS_CHANGE.toSorted());
  expect(needing("runner").filter(({ path }) => !path.startsWith("/runner/"))).toEqual([]);
});

it("refuses callers with no token, and with a revoked one", async () => {
  const revoked = await newToken(team.owner, { role: "owner" });
  await team.owner.data("DELETE", `/tokens/${revoked.id}`);

  await expectFrom(needing("runner", ...RANKS), {}, 401);
  await expectFrom(needing("runner", ...RANKS), bearer(revoked), 401);
});

it("refuses a cookie from another site's page", async () => {
  const { cookie } = await cookieOf(team.owner);
  await expectFrom(needing(...RANKS), { cookie, origin: "https://elsewhere.example" }, 403);
});

it.for(RANKS.slice(0, -1))("refuses the role %s wherever a higher one is needed", async (role) => {
  const higher = needing(...RANKS.slice(RANKS.indexOf(role) + 1));
  await expectFrom(higher, bearer(await newMember(team.owner, role)), 403);
  await expectFrom(higher, bearer(await newToken(team.owner, { role })), 403);
});

it("keeps runners' tokens and users' tokens to their own routes", async () => {
  const joinToken = await team.owner.data("POST", "/runners/join-tokens", {});

  await expectFrom(needing(...RANKS), bearer(team.runner), 403);
  await expectFrom(needing("runner"), bearer(team.owner), 403);
  await expectFrom(needing("runner"), bearer(joinToken), 403);
});

it("keeps a job, its transcript and its checkpoint from every other runner", async () => {
  const ofJob = needing("runner").filter(({ path }) => path.includes("{id}") && !path.endsWith("/begin"));

  for (const owner of [team.owner, outsider]) {
    const runner = await joinRunner(owner);
    await expectFrom(ofJob, bearer(runner), 404, 409);
    expect((await runner.request("POST", `/jobs/${team.ids.jobs}/begin`)).body).toEqual({ data: null });
  }
  expect(await team.turn.request("GET", "/checkpoint")).toMatchObject({ status: 200, body: PRIVATE });
});

it("shows another organization's owner nothing, by id or in a list", async () => {
  const reachable = needing(...RANKS.slice(0, -1));
  // A review's calls are charged before it is stored, so their id names nothing yet.
  const isById = ({ path }) => path.includes("{") && !/\{table\}|\/usage$/.test(path);
  const isRestore = ({ path }) => path.startsWith("/restores/");
  await expectFrom(
    reachable.filter((route) => isById(route) && !isRestore(route)),
    bearer(outsider),
    404,
  );
  await expectFrom(reachable.filter(isRestore), bearer(outsider), 400, 404, 409);

  const { objects } = await (await server.miniflare.getR2Bucket("BUCKET")).list();
  const keys = objects.flatMap(({ key }) => [key, `../${key}`, key.replace(/^[^/]+\//, "")]);
  const files = await Promise.all(keys.map((key) => outsider.status("GET", `/backups/object?key=${key}`)));
  expect(objects).toHaveLength(3);
  expect(files.filter((status) => status !== 400 && status !== 404)).toEqual([]);

  const lists = reachable.filter(
    (route) => route.method === "GET" && !isById(route) && !route.path.endsWith("/stream"),
  );
  const answers = await Promise.all(
    lists.map((route) => outsider.request("GET", `${pathOf(route)}${QUERIES[route.name] ?? "?all=true"}`)),
  );
  const leaked = new RegExp([PRIVATE, team.ids.invitations, team.ids.organizations].join("|"));
  expect(names(lists.filter((_, index) => leaked.test(JSON.stringify(answers[index].body))))).toEqual([]);

  const { id } = await outsider.spawn("app");
  const { body } = await fetch(`${server.url}/api/v1/events/stream?after=0&sessions=true`, {
    headers: bearer(outsider),
  });
  let text = "";
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes(id)) break;
  }
  expect(text).not.toMatch(leaked);
});

it("lets a viewer read all that is theirs to read, after all those refusals changed nothing", async () => {
  const viewer = await newMember(team.owner, "viewer");
  const reads = needing("viewer").filter(({ method, path }) => method === "GET" && path !== "/auth/device");

  await expectFrom(reads, bearer(viewer), 200, 101);
  expect(await viewer.session(team.ids.sessions)).toMatchObject({ status: "Working" });
  expect(await viewer.transcript(team.ids.sessions)).toMatchObject([{ text: PRIVATE }]);
  expect(await viewer.messages(team.ids.sessions)).not.toContainEqual(
    expect.objectContaining({ text: "Hello" }),
  );
});

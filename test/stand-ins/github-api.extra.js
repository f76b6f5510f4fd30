import { describe, expect, it, vi } from "vitest";
import { publishedApi } from "../support/github/published.js";
import { sharedGitHub } from "./github-client.js";

const context = sharedGitHub();
const { call, graphql, newRepository } = context;

describe("access", () => {
  it("refuses an unknown token and a missing User-Agent, and hides a repository from a stranger", async () => {
    const { api } = newRepository();
    const statusWith = async (options) => (await api("GET ", undefined, options)).status;
    expect(await statusWith({ headers: { authorization: "Bearer other" } })).toBe(401);
    expect(await statusWith({ headers: { "user-agent": "" } })).toBe(403);
    expect(await statusWith({ as: "stranger" })).toBe(404);
    expect((await api("GET ")).body.permissions).toMatchObject({ push: true, admin: false });
    expect((await call("GET /user")).body.login).toBe("operator");
  });

  it("tells writers from strangers and bots", async () => {
    const { repo, api } = newRepository();
    repo.openIssue({ title: "Fix" });
    const standing = async (as) => {
      const { user, author_association } = repo.comment(1, "Hello", { as });
      const { body } = await api(`GET /collaborators/${encodeURIComponent(as)}/permission`);
      return [user.type, author_association, body.permission];
    };
    expect(await standing("reviewer")).toEqual(["User", "COLLABORATOR", "write"]);
    expect(await standing("reader")).toEqual(["User", "COLLABORATOR", "read"]);
    expect(await standing("stranger")).toEqual(["User", "NONE", "none"]);
    expect(await standing("lint[bot]")).toEqual(["Bot", "NONE", "none"]);
    expect((await api("POST /issues/1/labels", { labels: ["bug"] }, { as: "reader" })).status).toBe(403);
  });
});

describe("issues", () => {
  it("lists them with pull requests, filtered and in pages", async () => {
    const { repo, api } = newRepository();
    for (const labels of [["bug"], ["bug", "rondo"], []]) repo.openIssue({ title: "Fix", labels });
    repo.openPullRequest();
    repo.close(3);
    const numbers = async (query) => (await api(`GET /issues?${query}`)).body.map(({ number }) => number);
    expect(await numbers("labels=bug,rondo")).toEqual([2]);
    expect(await numbers("state=all&direction=asc")).toEqual([1, 2, 3, 4]);
    expect(await numbers("since=2999-01-01T00:00:00Z")).toEqual([]);
    const first = await api("GET /issues?per_page=2");
    expect(first.body.map((issue) => "pull_request" in issue)).toEqual([true, false]);
    expect(await numbers(first.headers.get("link").match(/\?([^>]+)>; rel="next"/)[1])).toEqual([1]);
  });

  it("takes edits, labels, comments and reactions", async () => {
    const { repo, api } = newRepository();
    repo.openIssue({ title: "Fix", number: 42 });
    await api("POST /issues/42/labels", { labels: ["in progress", "bug"] });
    await api("DELETE /issues/42/labels/in%20progress");
    await api("PATCH /issues/42", { state: "closed" });
    const { id } = (await api("POST /issues/42/comments", { body: "Working" })).body;
    await api(`PATCH /issues/comments/${id}`, { body: "Done" });
    const react = async () =>
      (await api(`POST /issues/comments/${id}/reactions`, { content: "eyes" })).status;
    expect([await react(), await react()]).toEqual([201, 200]);
    expect((await api("GET /issues/42")).body).toMatchObject({ state: "closed", labels: [{ name: "bug" }] });
    expect((await api("GET /issues/42/comments")).body).toMatchObject([
      { body: "Done", reactions: { eyes: 1 } },
    ]);
  });

  it("answers 304 at no cost until something changes", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest();
    const first = await api("GET /pulls/1");
    const again = () =>
      api("GET /pulls/1", undefined, { headers: { "if-none-match": first.headers.get("etag") } });
    const remaining = ({ headers }) => Number(headers.get("x-ratelimit-remaining"));
    const unchanged = await again();
    expect([unchanged.status, remaining(unchanged)]).toEqual([304, remaining(first)]);
    repo.comment(1, "Hello");
    const changed = await again();
    expect([changed.status, remaining(changed)]).toEqual([200, remaining(first) - 1]);
  });
});

it("reports requests that break the published schemas", async () => {
  const { repo, api } = newRepository();
  await api("GET /nonsense");
  await api("GET /releases");
  await api("GET /issues?status=open&state=merged");
  expect((await api("POST /pulls", { head: "a", target: "main" })).status).toBe(422);
  await graphql("{ viewer { nickname } }");
  await graphql("{ viewer { bio } }");
  repo.openPullRequest();
  await graphql(
    `{ repository(owner: "acme", name: "${repo.name}") { pullRequest(number: 1) { reviews { nodes { id } } } } }`,
  );
  expect(context.github.violations.splice(0)).toEqual(
    [
      /no such route/,
      /does not serve/,
      /unknown query parameter "status"/,
      /state must be/,
      /unknown body field "target"/,
      /required property 'base'/,
      /Cannot query field "nickname"/,
      /User\.bio/,
      /`first` or `last`/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

it("would notice an answer of its own that broke the published schema", async () => {
  const { repo } = newRepository();
  const { checkAnswer } = await publishedApi();
  const route = { method: "GET", template: "/repos/{owner}/{repo}/pulls/{pull_number}" };
  const pull = repo.openPullRequest();
  expect(checkAnswer(route, 200, pull)).toEqual([]);
  expect(checkAnswer(route, 200, { ...pull, mergeable: "yes" })).toEqual([
    "answer/mergeable must be boolean",
  ]);
});

describe("faults", () => {
  it("fails only the matching requests, before or after applying them", async () => {
    const { repo, api } = newRepository();
    repo.openIssue({ title: "Fix" });
    context.github.fail({ method: "POST", path: "/comments" });
    context.github.fail({ method: "POST", path: /comments$/, afterApplying: true });
    expect((await api("GET /issues/1/comments")).status).toBe(200);
    for (const body of ["lost", "applied", "fine"]) await api("POST /issues/1/comments", { body });
    expect(context.github.requests.slice(-3).map(({ status }) => status)).toEqual([502, 502, 201]);
    expect(repo.comments(1).map(({ body }) => body)).toEqual(["applied", "fine"]);
  });

  it("hangs a request while it serves the next, or drops the connection", async () => {
    const fault = context.github.fail({ hang: true });
    const giveUp = new AbortController();
    const hanging = fetch(`${context.github.apiUrl}/user`, { signal: giveUp.signal });
    await vi.waitUntil(() => fault.hits === 1, 30_000);
    expect((await call("GET /user")).status).toBe(200);
    giveUp.abort();
    await expect(hanging).rejects.toThrow(/abort/);
    context.github.fail({ disconnect: true });
    await expect(call("GET /user")).rejects.toThrow("fetch failed");
  });

  it("gives both kinds of rate limit", async () => {
    context.github.rateLimit({ status: 429, retryAfter: 7 });
    const secondary = await call("GET /user");
    expect([secondary.status, secondary.headers.get("retry-after")]).toEqual([429, "7"]);
    context.github.setQuota({ as: "maintainer" });
    const primary = await call("GET /user", undefined, { as: "maintainer" });
    expect([primary.status, primary.headers.get("x-ratelimit-remaining")]).toEqual([403, "0"]);
    expect((await call("GET /user")).status).toBe(200);
  });
});

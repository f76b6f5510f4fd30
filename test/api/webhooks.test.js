import { sign } from "@octokit/webhooks-methods";
import pLimit from "p-limit";
import { afterAll, beforeAll, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject, scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";
import { importTool } from "../support/tools.js";

let rondo;
let github;
let app;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
  app = await githubProject(rondo, github, { webhooks: false, scm: { label: "bug", poll_interval: "1h" } });
});
afterAll(() => Promise.all([rondo.stop(), github.stop()]));

async function deliver(
  event,
  body,
  { url = app.project.webhook_url, secret = WEBHOOK_SECRET, headers } = {},
) {
  const response = await fetch(url, {
    method: "POST",
    body,
    headers: {
      "content-type": "application/json",
      ...(event && { "x-github-event": event }),
      ...(secret && { "x-hub-signature-256": await sign(secret, body) }),
      ...headers,
    },
  });
  return { status: response.status, body: await response.json() };
}

it.for([
  ["no signature", "push", "{}", { secret: null }, 401, /signature/],
  ["another secret's signature", "push", "{}", { secret: "other" }, 401, /signature/],
  [
    "a malformed signature",
    "push",
    "{}",
    { headers: { "x-hub-signature-256": "sha256=zz" } },
    401,
    /signature/,
  ],
  ["no event", null, "{}", {}, 400, /X-GitHub-Event/],
  ["malformed JSON", "push", "{", {}, 400, /Malformed JSON/],
  ["a list", "push", "[]", {}, 400, /JSON object/],
  ["more than GitHub sends", "push", " ".repeat(26 * 1024 * 1024), { secret: null }, 413, /25 MiB/],
])("refuses a webhook with %s", async ([, event, body, options, code, cause]) => {
  expect(await deliver(event, body, options)).toEqual({
    status: code,
    body: { error: expect.stringMatching(cause), code },
  });
});

it("refuses webhooks for an unknown project, and for one without a secret", async () => {
  expect((await deliver("push", "{}", { url: `${app.project.webhook_url}-x` })).status).toBe(404);

  const scm_config = scmConfig(github, app.repo, { webhook_secret: undefined, poll_interval: "1h" });
  const { webhook_url: url } = await rondo.addProject({ name: "open", repo: app.repo.cloneUrl, scm_config });
  expect((await deliver("push", "{}", { url })).body).toEqual({
    error: expect.stringMatching(/webhook_secret/),
    code: 401,
  });
});

it("takes a new secret and refuses the old one, from the moment that it is changed", async () => {
  const configure = (webhook_secret) => {
    const scm_config = scmConfig(github, app.repo, { webhook_secret, poll_interval: "1h" });
    return rondo.addProject({ name: "rotated", repo: app.repo.cloneUrl, scm_config });
  };
  const { webhook_url: url } = await configure("first-secret");
  const statusWith = async (secret) => (await deliver("ping", "{}", { url, secret })).status;
  expect([await statusWith("first-secret"), await statusWith("first-secret")]).toEqual([200, 200]);

  await configure("second-secret");
  expect([await statusWith("first-secret"), await statusWith("second-secret")]).toEqual([401, 200]);
  await configure("third-secret");
  expect([await statusWith("third-secret"), await statusWith("second-secret")]).toEqual([200, 401]);
});

it("takes GitHub's default form encoding, and nothing from another repository or with a wrong signature", async () => {
  const { repo, name } = app;
  const command = (title, full_name) => {
    const comment = repo.comment(repo.openIssue({ title }).number, "/rondo Größe + 1");
    return JSON.stringify({ action: "created", repository: { full_name }, comment });
  };
  await deliver("issue_comment", command("Elsewhere", "other/repository"));
  await deliver("issue_comment", command("Forged", repo.fullName), { secret: "other" });
  const form = new URLSearchParams({ payload: command("Wanted", repo.fullName.toUpperCase()) }).toString();
  await deliver("issue_comment", form, { headers: { "content-type": "application/x-www-form-urlencoded" } });

  const turn = await app.runner.nextTurn();
  expect(turn.prompt).toMatch(/Wanted[\s\S]*Größe \+ 1$/);
  expect(await rondo.sessionsOnceListed(name, turn.session_id)).toHaveLength(1);
});

it("accepts every one of GitHub's example payloads, as if from the project's repository", async () => {
  const { default: events } = await importTool("@octokit/webhooks-examples");
  const examples = events.flatMap(({ name, examples }) => examples.map((payload) => ({ name, payload })));
  expect(examples.length).toBeGreaterThan(300);

  const refused = await pLimit(4).map(examples, async ({ name, payload }) => {
    const repository = payload.repository && { ...payload.repository, full_name: app.repo.fullName };
    const { status } = await deliver(name, JSON.stringify({ ...payload, repository }));
    return status === 200 ? [] : [`${name}.${payload.action}: ${status}`];
  });
  expect(refused.flat()).toEqual([]);
});

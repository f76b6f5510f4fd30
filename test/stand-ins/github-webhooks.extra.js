import { verify } from "@octokit/webhooks-methods";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { scramble } from "../support/github/index.js";
import { startReceiver } from "../support/receiver.js";
import { importTool } from "../support/tools.js";
import { git, sharedGitHub } from "./github-client.js";

const { newRepository } = sharedGitHub();

let receiver;
beforeAll(async () => {
  receiver = await startReceiver();
});
afterAll(() => receiver.stop());

function hookedRepository(options) {
  const { repo } = newRepository();
  repo.setWebhook({ url: receiver.webhookUrl, secret: "secret", ping: false, ...options });
  return repo;
}

const nameOf = ({ event, action }) => [event, action].filter(Boolean).join(".");

/** The fields, two levels deep, that are present in a payload. */
function fieldsOf(payload) {
  const inner = (value) => (value?.constructor === Object ? Object.keys(value) : []);
  return Object.entries(payload).flatMap(([key, value]) => [
    key,
    ...inner(value).map((name) => `${key}.${name}`),
  ]);
}

it("signs every event of a pull request's life, with the fields of GitHub's examples", async () => {
  const repo = hookedRepository({ ping: true });
  repo.openIssue({ title: "Fix", labels: ["rondo"] });
  repo.edit(1, { title: "Fix it" });
  repo.comment(1, "Please");
  repo.openPullRequest({ draft: true, body: "Fixes #1" });
  repo.markReady(2);
  repo.push({ pull: 2, files: { "a.txt": "new\n" } });
  repo.setCheck(2);
  repo.setStatus(2);
  repo.resolveThread(repo.inlineComment(2, { path: "a.txt", line: 1, body: "Why?" }).id);
  repo.close(2);
  repo.reopen(2);
  repo.merge(2);
  await repo.settled();

  expect(repo.deliveries.map(nameOf).join(" ")).toBe(
    `ping issues.opened issues.labeled issues.edited issue_comment.created push pull_request.opened
    pull_request.ready_for_review push pull_request.synchronize check_run.created check_run.completed
    check_suite.completed status pull_request_review.submitted pull_request_review_comment.created
    pull_request_review_thread.resolved pull_request.closed pull_request.reopened pull_request.closed
    issues.closed push`.replace(/\s+/g, " "),
  );
  const { default: published } = await importTool("@octokit/webhooks-examples");
  const missing = [];
  for (const delivery of repo.deliveries) {
    const { raw, headers, body } = receiver.requests.find(
      (one) => one.headers["x-github-delivery"] === delivery.id,
    );
    expect(await verify("secret", raw, headers["x-hub-signature-256"])).toBe(true);
    const { examples } = published.find(({ name }) => name === headers["x-github-event"]);
    const alike = examples.filter(({ action }) => action === body.action).map(fieldsOf);
    const expected = (alike[0] ?? []).filter((field) => alike.every((fields) => fields.includes(field)));
    const absent = expected.filter((field) => !fieldsOf(body).includes(field));
    missing.push(...absent.map((field) => `${nameOf(delivery)} ${field}`));
  }
  // The examples were sent to an App or an organization's hook, and these are a repository's.
  expect(missing.filter((field) => !/ (installation|organization)\b/.test(field))).toEqual([]);
});

it("announces a push to the bare path with no request to prompt it", async () => {
  const repo = hookedRepository();
  const sha = repo.sha();
  await git(repo.barePath, "push", repo.barePath, "main:copy");
  await vi.waitUntil(() => repo.deliveries[0]?.status === 200, 30_000);
  expect(repo.deliveries[0].payload).toMatchObject({ ref: "refs/heads/copy", after: sha, created: true });
});

it("holds deliveries, then drops, duplicates and shuffles them the same way for one seed", async () => {
  const repo = hookedRepository();
  repo.holdDeliveries();
  for (let number = 1; number <= 30; number++) repo.openIssue({ title: `Issue ${number}` });
  await repo.settled();
  expect(repo.deliveries).toEqual([]);

  const options = { seed: 7, drop: 0.3, duplicate: 0.3 };
  const numbers = (deliveries) => deliveries.map(({ payload }) => payload.issue.number);
  const planned = numbers(scramble(options)(repo.heldDeliveries));
  await repo.releaseDeliveries(scramble(options));
  expect(numbers(repo.deliveries)).toEqual(planned);
  expect(new Set(planned).size).toBeLessThan(Math.min(30, planned.length));
  expect(planned).not.toEqual(planned.toSorted((one, other) => one - other));
});

it("repeats a delivery under one id, and records how each attempt ended", async () => {
  const repo = hookedRepository();
  repo.setDeliveryCount(3);
  receiver.fail({ status: 500 });
  receiver.fail({ disconnect: true });
  repo.openIssue({ title: "Fix" });
  await repo.settled();
  const [{ id }] = repo.deliveries;
  expect(repo.deliveries).toMatchObject([500, 0, 200].map((status) => ({ id, status })));
});

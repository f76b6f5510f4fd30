import { afterAll, beforeAll, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;
let github;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo({ runner: false }), startGitHub()]);
});

afterAll(async () => {
  await Promise.all([rondo.stop(), github.stop()]);
  expect(github.violations).toEqual([]);
});

it.for([
  ["webhooks", true],
  ["polling", false],
])("takes an issue through failing CI and a review to a merge, by %s", async ([, webhooks]) => {
  const reactions = { "approved-and-green": { action: "auto_merge" } };
  const { repo, runner, push, openPull, requests } = await githubProject(rondo, github, {
    webhooks,
    reactions,
  });
  const issue = repo.openIssue({ title: "Count to three", body: "Two is wrong" });

  const { id, number, branch } = await openPull({ spawn: { issue_id: issue.number } });
  expect(branch).toMatch(/^rondo\/1-count-to-three-/);
  expect(repo.pull(number).body).toContain("Closes #1");

  repo.setCheck(number, { name: "unit", conclusion: "failure", log: "AssertionError: expected 2, got 1" });
  const fix = await runner.nextTurn(id);
  expect(fix.prompt).toContain("expected 2, got 1");
  expect(fix.spec.conversation_id).toBe("conversation-1");
  await push(fix);
  await rondo.waitFor(id, "CiFixSent");
  repo.setCheck(number, { name: "unit" });
  await rondo.waitFor(id, "CiPassing");

  repo.requestChanges(number, { comments: [{ path: "a.js", line: 2, body: "Spell it out" }] });
  const revision = await runner.nextTurn(id);
  expect(revision.prompt).toMatch(/a\.js:2[\s\S]*Spell it out/);
  const head = await push(revision, { summary: "Spelled it out." });
  const reply = await until("the reply", () => repo.reviewComments(number)[1]);
  expect(reply.body).toContain("Spelled it out.");

  repo.setCheck(number, { name: "unit" });
  repo.approve(number);
  await rondo.waitFor(id, "Merged");
  expect(
    requests()
      .filter(({ method }) => method === "PUT")
      .map(({ body }) => body),
  ).toEqual([{ sha: head, merge_method: "squash" }]);
  expect(repo.issue(issue.number).state).toBe("closed");

  const cleanup = await runner.nextJob(id);
  expect(cleanup.spec).toMatchObject({ kind: "cleanup", merged_head: head });
  await cleanup.finish({ kind: "cleaned", kept: null });
  await rondo.waitForEvent(id, "SessionCleaned");
  expect((await rondo.session(id)).metrics).toMatchObject({
    turns: 3,
    ci_runs: 3,
    ci_failures: 1,
    review_rounds: 2,
  });
});

import { existsSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { ISSUE, REVISED } from "../demo/sample.js";
import { playStory, setStage } from "../demo/story.js";

let stage;

beforeAll(async () => {
  stage = await setStage();
}, 600_000);

afterAll(() => stage.stop());

it("takes an issue through failing CI and a review to a merge, with the real Claude Code", async () => {
  const { rondo, service: github, model, repo } = stage;

  const session = await playStory(stage);

  const pull = repo.pull(session.pr_number);
  expect(pull).toMatchObject({ merged: true, body: expect.stringContaining("Closes #1") });
  expect(repo.issue(1).state).toBe("closed");
  expect(repo.file("slug.js", "main")).toBe(REVISED);
  expect(repo.file("test/accents.test.js", "main")).toContain("creme-brulee");
  expect(repo.file("test/slug.test.js", "main")).not.toContain("skip");
  expect(pull.title).toBe("Keep accented letters in slugs");
  expect(session.proof).toMatchObject({ status: "proven", tests: ["test/accents.test.js"] });
  const merges = github.requests.filter(({ method }) => method === "PUT");
  expect(merges.map(({ body }) => body.sha)).toEqual([pull.head.sha]);

  // One conversation heard the issue, the log of the test that really failed, the guard's stop, and the comment with its place.
  const prompts = [ISSUE.title, "ready-set-go-", "test/slug.test.js:6", "slug.js:4"].map((text) =>
    expect.stringContaining(text),
  );
  expect(model.prompts()).toEqual(prompts);
  expect(model.conversations.findLast(({ tools }) => tools.length > 0).prompts).toEqual(prompts);

  expect(session.metrics).toMatchObject({ turns: 4, ci_failures: 1 });
  expect(Number(session.cost_usd)).toBeGreaterThan(0);
  expect(existsSync(session.workspace_path)).toBe(false);
  expect(JSON.stringify(await rondo.transcript(session.id))).not.toContain(github.token);
  expect(github.violations).toEqual([]);
}, 240_000);

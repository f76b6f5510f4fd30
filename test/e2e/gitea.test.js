import { afterAll, beforeAll, expect, it } from "vitest";
import { FORGES } from "../demo/forges.js";
import { ISSUE, REVISED } from "../demo/sample.js";
import { playPlan, playStory, setStage } from "../demo/story.js";

let stage;

beforeAll(async () => {
  stage = await setStage(FORGES.gitea);
}, 600_000);

afterAll(() => stage.stop());

it("plays the demo's whole story on a real Gitea, with the real Claude Code", async () => {
  const { rondo, service: gitea, model, repo } = stage;

  const session = await playStory(stage);

  const pull = await repo.pull(session.pr_number);
  expect(pull).toMatchObject({ merged_by: { login: "rondo" }, body: expect.stringContaining("Closes #1") });
  expect((await repo.issue(1)).state).toBe("closed");
  expect(await repo.file("slug.js")).toBe(REVISED);
  const merges = gitea.requests.filter(({ path, status }) => path.endsWith("/merge") && status === 200);
  expect(merges.map(({ body }) => body.head_commit_id)).toEqual([pull.head.sha]);
  const [comment, ...replies] = await repo.reviewComments(pull.number);
  expect(replies).toMatchObject([{ in_reply_to_id: comment.id, body: expect.stringContaining("ACCENTS") }]);

  // The second of these is only in the CI service's log, which Gitea has never seen.
  const prompts = [ISSUE.title, "ready-set-go-", "test/slug.test.js:6", "slug.js:4"].map((text) =>
    expect.stringContaining(text),
  );
  expect(model.prompts()).toEqual(prompts);
  expect(session.metrics).toMatchObject({ turns: 4, ci_failures: 1 });
  expect(JSON.stringify(await rondo.transcript(session.id))).not.toContain(gitea.token);

  const planned = await playPlan(stage, () => {});

  expect((await repo.pull(planned)).merged).toBe(true);
  expect(await repo.file("README.md")).toContain("shortSlug");
}, 480_000);

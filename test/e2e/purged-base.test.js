import { afterAll, beforeAll, expect, it } from "vitest";
import { startGitHub } from "../support/github/index.js";
import { scmConfig, WEBHOOK_SECRET } from "../support/github-project.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let rondo;
let github;

beforeAll(async () => {
  [rondo, github] = await Promise.all([startRondo(), startGitHub()]);
});

afterAll(() => Promise.all([rondo.stop(), github.stop()]));

it("moves a pull request off a commit that its base has purged, without a turn of the agent", async () => {
  const repo = github.createRepository();
  const clean = repo.sha();
  const secret = repo.push({ files: { "secret.txt": "key\n" } });
  const project = await rondo.addProject({
    name: "app",
    repo: repo.cloneUrl,
    runtime: "process",
    agent: "command",
    agent_config: { command: ["sh", "-c", "echo work >> work.txt"] },
    scm_config: scmConfig(github, repo, { ci: "none" }),
    reactions: { "approved-and-green": { action: "auto_merge", merge_method: "merge" } },
  });
  repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET });
  const { id } = await rondo.spawn("app");
  const { pr_number: number } = await rondo.waitFor(id, "CiPassing");
  const before = repo.pull(number).head.sha;

  repo.push({ from: clean, force: true, files: { "later.txt": "later\n" } });
  repo.approve(number);
  await until("the moved branch", () => repo.pull(number).head.sha !== before);
  repo.approve(number);

  expect(await rondo.waitFor(id, "Merged")).toMatchObject({ metrics: { turns: 1 } });
  expect(repo.commits().map(({ sha }) => sha)).not.toContain(secret);
  expect([repo.file("work.txt"), repo.file("secret.txt")]).toEqual(["work\n", undefined]);
});

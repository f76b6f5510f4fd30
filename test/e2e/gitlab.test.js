import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { startGitLab } from "../support/gitlab/index.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

const SIGNING_TOKEN = `whsec_${Buffer.alloc(32, "key").toString("base64")}`;

/** Each turn keeps its prompt, rewrites one line, and ends with words in which GitLab would find a command. */
const AGENT = `
turn=$(($(ls "$1" | wc -l) + 1))
cat > "$1/$turn"
printf 'one\\nturn %s\\nthree\\n' $turn > a.js
printf 'Changed a.js in turn %s.\\n/close\\n' $turn`;

let rondo;
let gitlab;

beforeAll(async () => {
  [rondo, gitlab] = await Promise.all([startRondo(), startGitLab({ username: "project_7_bot_0a1b" })]);
});

afterAll(() => rondo.stop().finally(() => gitlab.stop()));

it("takes a labelled issue through failing CI and a thread to a merge, with a project's token", async () => {
  const project = gitlab.createProject({
    group: "acme/platform",
    name: "app",
    files: { "a.js": "one\ntwo\nthree\n" },
    mergedBy: "developer",
    settings: {
      only_allow_merge_if_pipeline_succeeds: true,
      only_allow_merge_if_all_discussions_are_resolved: true,
    },
  });
  const prompts = join(rondo.folder, "prompts");
  mkdirSync(prompts);
  const promptOf = (turn) => readFileSync(join(prompts, String(turn)), "utf8");
  const access = { owner: "acme/platform", repo: "app", token: gitlab.token, api_url: gitlab.apiUrl };
  const config = { ...access, webhook_secret: SIGNING_TOKEN, label: "rondo", settle_time: 0 };
  const { webhook_url: url } = await rondo.addProject({
    name: "app",
    repo: project.cloneUrl,
    agent: "command",
    agent_config: { command: ["sh", "-c", AGENT, "agent", prompts] },
    scm_config: { plugin: "gitlab", config },
    tracker_config: { plugin: "gitlab", config: access },
    reactions: { "approved-and-green": { action: "auto_merge" } },
  });
  project.webhook.configure({ url, signingToken: SIGNING_TOKEN });

  // The issue is number 2, and the merge request will be number 1, which another issue also has.
  project.openIssue({ title: "Another" });
  project.openIssue({ title: "Change a", description: "The second line is wrong" });
  project.onIssue(2).edit({ add_labels: "rondo" });
  const { id } = await until("a session", async () => (await rondo.data("GET", "/sessions"))[0]);
  await rondo.waitFor(id, ({ pr_number }) => pr_number === 1);
  expect(promptOf(1)).toContain("The second line is wrong");

  async function runCiAfter(turn, job) {
    const isPushed = () => project.file("a.js", project.mergeRequest(1).sha).includes(`turn ${turn}`);
    await until(`the push of turn ${turn}`, isPushed);
    project.startPipeline(1, { kind: "detached" }).setJob({ name: "unit", ...job });
  }
  await runCiAfter(1, { status: "failed", log: "AssertionError: expected 2, got 1" });
  await runCiAfter(2);
  await rondo.waitFor(id, ({ ci }) => ci === "passing");
  expect(promptOf(2)).toContain("AssertionError: expected 2, got 1");
  expect(promptOf(2)).not.toContain("section_start");

  const request = project.onMergeRequest(1);
  const thread = request.commentOnLine("Rename this", { path: "a.js", line: 2 });
  await runCiAfter(3);
  const replies = () => request.discussions().find(({ notes }) => notes[0].id === thread.id).notes;
  await until("the reply", () =>
    replies().some(({ author, system }) => author.username === gitlab.username && !system),
  );
  expect(promptOf(3)).toMatch(/a\.js:2[\s\S]*Rename this/);

  // The request is sent apart from the reply, and is left out for a reviewer who has approved by then.
  await until("the request for another review", () => project.quickActions.length > 0);
  request.resolve(thread.id);
  project.approve(1);
  await rondo.waitFor(id, "Merged");

  const merged = project.mergeRequest(1);
  expect(merged).toMatchObject({ state: "merged", description: expect.stringContaining("Closes #2") });
  expect(project.file("a.js")).toBe("one\nturn 3\nthree\n");
  expect([project.issue(1).state, project.issue(2).state]).toEqual(["opened", "closed"]);
  const merges = gitlab.requests.filter(({ method, path }) => method === "PUT" && path.endsWith("/merge"));
  expect(merges.map(({ body }) => body.sha)).toEqual([merged.sha]);
  expect(project.quickActions).toMatchObject([{ name: "request_review", argument: "@reviewer" }]);

  await gitlab.settled();
  expect(new Set(project.webhook.deliveries.map(({ status }) => status))).toEqual(new Set([200]));
  expect(gitlab.gitRequests.filter(({ user }) => user).map(({ login }) => login)).toContain("oauth2");
  expect(JSON.stringify(await rondo.transcript(id))).not.toContain(gitlab.token);
  expect(gitlab.violations).toEqual([]);
});

// The tasks below are as they were stored when GitHub was the only forge, and ids were numbers.
import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it, onTestFinished, vi } from "vitest";
import { projectStateSchema } from "../../src/core/model/project/backup.ts";
import { projectObject } from "../../src/durable/remote.ts";
import { upgradeTask } from "../../src/project/stored-tasks.ts";
import { newOrganization, until } from "./server.js";

const stop = (login, commentId) => ({
  kind: "comment",
  repository: "acme/app",
  number: 7,
  onPull: true,
  commentId,
  author: { user: { login, type: "User" }, author_association: "NONE" },
  at: 1_700_000_000_000,
  instruction: "stop",
});
const REFUSAL = "<!-- rondo:github:acme/app:55 -->\nRondo did not do that. No session is working on this.";

/** A project whose GitHub has only empty lists, and on which only `maintainer` may write. */
async function projectOnGitHub() {
  const asked = [];
  const comments = [];
  vi.stubGlobal("fetch", async (url, { method, body }) => {
    const path = new URL(url).pathname.replace("/repos/acme/app", "");
    asked.push(path);
    if (path.endsWith("/permission"))
      return Response.json({ permission: path.includes("/maintainer/") ? "write" : "read" });
    if (method === "GET") return Response.json([]);
    comments.push([path, JSON.parse(body).body]);
    return Response.json({ id: 1, ...JSON.parse(body) });
  });
  onTestFinished(() => vi.unstubAllGlobals());
  const config = { owner: "acme", repo: "app", token: "token", api_url: "http://127.0.0.1" };
  const { id, project } = await newOrganization({ scm_config: { plugin: "github", config } });
  return { id, project, asked, comments };
}

it("performs the requests and the syncs that wait in the outbox", async () => {
  const { project, asked, comments } = await projectOnGitHub();
  const rows = [
    ["request:acme/app#7", { type: "github_request", request: stop("stranger", 54) }],
    ["request:acme/app#7", { type: "github_request", request: stop("maintainer", 55) }],
    ["threads:8", { type: "sync_dismissals", number: 8 }],
  ];

  await runInDurableObject(project, (object, { storage }) => {
    for (const [lane, task] of rows)
      storage.sql.exec(
        "insert into outbox (lane, task, due_at) values (?, ?, 0)",
        lane,
        JSON.stringify(task),
      );
    object.alarm();
  });

  await until(() => comments.length > 0 && asked.includes("/pulls/8/comments"));
  expect(comments).toEqual([["/issues/7/comments", REFUSAL]]);
});

it("performs the requests that a backup has brought", async () => {
  const { id, comments } = await projectOnGitHub();
  const project = projectObject(env, id, "app");
  const intake = { requests: [stop("maintainer", 55)], cursors: {} };
  const state = projectStateSchema.parse({ sessions: [], receipts: [], intake });

  await project.importState(state, { projectId: "app", moved: true, user: { from: "a", to: "owner" } });
  await project.finishImport();

  await until(() => comments.length > 0);
  expect(comments).toEqual([["/issues/7/comments", REFUSAL]]);
});

const label = { kind: "label", repository: "acme/app", at: 5 };
const bot = { login: "helper[bot]", isBot: true, isMember: false };

it.for([
  [
    {
      type: "github_request",
      request: { ...label, number: 3, author: { user: { login: bot.login, type: "Bot" } } },
    },
    { type: "request", request: { ...label, forge: "github", id: "3", onPull: false, author: bot } },
  ],
  [
    { type: "post_review", number: 7, review: null },
    { type: "post_review", pullId: "7", review: null },
  ],
  [
    { type: "rerun", check: "unit", jobId: 12 },
    { type: "rerun", check: "unit", jobId: "12" },
  ],
  [
    { type: "reply", thread: 34, key: "k" },
    { type: "reply", thread: "34", key: "k" },
  ],
  [
    { type: "reply", thread: "conversation" },
    { type: "reply", thread: "conversation" },
  ],
])("upgrades %j, and leaves the result as it is", ([stored, present]) => {
  expect(upgradeTask(stored)).toEqual(present);
  expect(upgradeTask(present)).toEqual(present);
});

import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { readBackup } from "../../cli/backup/file.ts";
import { createOrganization, newUser } from "../../src/store/accounts/organizations.ts";
import { issueToken } from "../../src/store/accounts/tokens.ts";
import { database, storeOf } from "../../src/store/database.ts";
import { ASKS, backlogOf, issueFolder, planFile } from "../backlog/backlog.js";
import { costsOf, usage } from "../costs/usage.js";
import { apiOf } from "../support/api.js";
import { startGitHub } from "../support/github/index.js";
import { githubProject } from "../support/github-project.js";
import { startHosted } from "../support/hosted.js";
import { runningSession } from "../support/plain-project.js";
import { joinRunner } from "../support/protocol-runner.js";
import { startRondo } from "../support/rondo.js";

// The tests of this file follow each other: each takes the servers as the one before left them.

const CHECKPOINT = randomBytes(1_500_000);
const CHUNKS = 102;
let laptop;
let hosted;
let github;
let pulls;
let pull;
let plain;
let ended;

const fileOf = (name) => join(laptop.folder, name);
const cliAt = ({ url, token }, ...args) => laptop.cli(args, { env: { RONDO_URL: url, RONDO_TOKEN: token } });
const history = async (server) =>
  (await server.data("GET", "/events?after=0&limit=1000")).map(({ seq: _seq, ...event }) => event);
const plainConfig = (more) => ({
  projects: [{ name: plain.project.name, repo: "/srv/git/app.git" }],
  ...more,
});

async function newOrganization(role = "owner") {
  const env = { DB: await hosted.miniflare.getD1Database("DB") };
  const user = newUser("Restorer");
  const { id } = await createOrganization(database(env), "Team", user);
  const { secret: token } = await issueToken(storeOf(env, id), {
    kind: "user",
    name: "test",
    user_id: user.id,
    role,
  });
  return { id, userId: user.id, url: hosted.url, token, ...apiOf({ url: hosted.url, token }) };
}

async function itemsOf(name) {
  const [manifest, ...entries] = await Array.fromAsync(readBackup(fileOf(name)));
  return { manifest, entries };
}

beforeAll(async () => {
  [laptop, hosted, github] = await Promise.all([startRondo({ runner: false }), startHosted(), startGitHub()]);
  pulls = await githubProject(laptop, github, {
    scm: { poll_interval: 0.5, label: "rondo" },
    webhooks: false,
  });
  pull = await pulls.openPull();

  plain = await runningSession(laptop, {}, { prompt: "Wörk \u2028 🙂" });
  // More rows than a page has, and more bytes.
  for (const length of [100, 5])
    await plain.turn.report(...Array.from({ length }, () => usage({ usd: 0.01 })));
  ended = await plain.project.spawn();
  for (const letter of "abc") await laptop.send(ended.id, letter.repeat(90_000));
  await laptop.data("DELETE", `/sessions/${ended.id}`);
  const entry = (text) => ({ at: new Date().toISOString(), kind: "text", text });
  for (let chunk = 0; chunk < CHUNKS; chunk++)
    await plain.turn.request("PUT", `/transcript/${chunk}`, entry(`line ${chunk}`));
  await plain.turn.request("PUT", "/checkpoint", CHECKPOINT);
  await costsOf(laptop, "", "1.05");
});

afterAll(() => Promise.all([laptop.stop(), hosted.stop(), github.stop()]));

it("refuses to move while a turn runs, and leaves every project at work", async () => {
  const { code, stderr } = await laptop.cli(["backup", "--move", "move"]);

  expect([code, stderr]).toEqual([1, expect.stringContaining(`a turn is running in ${plain.id}`)]);
  expect(readdirSync(laptop.folder).filter((name) => name.startsWith("move"))).toEqual([]);
  expect((await laptop.request("POST", `/sessions/${pull.id}/resume`)).status).toBe(200);
});

it("restores the backup of a working server into another organization, with its live sessions paused", async () => {
  const team = await newOrganization();
  await team.data("PUT", "/config", plainConfig());
  expect(await laptop.cli(["backup", "hot"])).toMatchObject({ code: 0 });
  expect(statSync(fileOf("hot")).mode & 0o777).toBe(0o600);

  expect((await cliAt(team, "restore", "hot")).stdout).toContain("Live sessions come back paused");
  expect(await team.session(plain.id)).toMatchObject({ paused: true, turn: null });
  await team.data("POST", `/sessions/${plain.id}/resume`);
  const turn = await (await joinRunner(team)).nextTurn(plain.id);
  expect(turn.prompt).toContain("restored from a backup");
  expect(turn.fence).toBeGreaterThan(plain.turn.fence);
});

describe("a move to a hosted server", () => {
  let team;

  it("stops the old server's work, also after a new configuration", async () => {
    await plain.turn.finish({ kind: "cancelled" });
    await laptop.send(plain.id, "A message that waits");
    expect(await laptop.cli(["backup", "--move", "move"])).toMatchObject({ code: 0 });
    await laptop.configure({ defaults: { workspace: "clone" } });

    const { body } = await laptop.request("POST", `/sessions/${pull.id}/send`, { message: "Go" });
    expect(body).toEqual({ code: 409, error: expect.stringContaining("moved to another server") });
    expect(await plain.runner.poll()).toBeUndefined();
  });

  it("goes on where an interrupted restore stopped, and brings everything once", async () => {
    team = await newOrganization();
    const { manifest, entries } = await itemsOf("move");
    const cut = entries.findIndex(({ table }) => table === "audit_entries");
    await team.data("POST", "/restores", manifest);
    for (const number of [...entries.slice(0, cut + 1).keys(), cut])
      await team.data("PUT", `/restores/${manifest.id}/pages/${number}`, entries[number]);
    expect(entries.filter(({ table }) => table === "postings")).toHaveLength(2);

    expect((await cliAt(team, "restore", "move")).stdout).toContain(
      `run \`rondo config apply\` for: ${pulls.name}, ${plain.project.name}`,
    );

    for (const path of [
      "/sessions?all=true",
      "/costs?by=session",
      `/sessions/${ended.id}`,
      `/sessions/${ended.id}/messages`,
    ])
      expect(await team.data("GET", path)).toEqual(await laptop.data("GET", path));
    const events = await history(team);
    expect(events).toHaveLength(
      entries.filter(({ table }) => table === "events").flatMap(({ rows }) => rows).length,
    );
    expect(events).toEqual((await history(laptop)).slice(0, events.length));
    expect(await team.transcript(plain.id)).toEqual(await laptop.transcript(plain.id));
    expect(await team.transcript(plain.id)).toHaveLength(CHUNKS);
    expect((await team.data("GET", "/costs?by=user")).rows).toMatchObject([
      { key: team.userId, cost_usd: "1.05" },
    ]);
    const audit = (await team.data("GET", "/backups/tables/audit_entries")).rows;
    expect(audit.filter((row) => row.includes(`backup:${manifest.id}`))).toHaveLength(
      entries[cut].rows.length,
    );
    expect(await hosted.data("GET", "/sessions")).toEqual([]);
  });

  it("counts the ledger against the budgets, and goes on from the checkpoint once it is configured", async () => {
    const early = await team.request("POST", `/sessions/${plain.id}/send`, { message: "Go" });
    expect(early.body.error).toContain("rondo config apply");

    await team.data(
      "PUT",
      "/config",
      plainConfig({ budgets: [{ scope: "global", period: "total", limit_usd: "1.00" }] }),
    );
    expect(
      (await team.request("POST", "/sessions", { project_id: plain.project.name, prompt: "More" })).status,
    ).toBe(402);
    await team.data("PUT", "/config", plainConfig());

    const runner = await joinRunner(team);
    const turn = await runner.nextTurn(plain.id);
    expect(turn.spec).toMatchObject({
      moved: true,
      has_checkpoint: true,
      prompt: expect.stringContaining("that waits"),
    });
    const headers = { authorization: `Bearer ${runner.token}` };
    const saved = await fetch(`${hosted.url}/api/v1/runner/jobs/${turn.job_id}/checkpoint`, { headers });
    expect(Buffer.from(await saved.arrayBuffer()).equals(CHECKPOINT)).toBe(true);
    await turn.complete();
    await team.waitFor(plain.id, "Done");
  });

  it("changes nothing when it is run once more, and mixes no other backup in", async () => {
    expect((await cliAt(team, "restore", "move")).stdout).toContain("was restored already");
    expect((await team.session(plain.id)).status).toBe("Done");

    const { body } = await team.request("POST", "/restores", (await itemsOf("hot")).manifest);
    expect(body).toEqual({ code: 409, error: expect.stringContaining("has sessions of its own") });
  });
});

it("looks after a pull request, and a label set in between, on the new server alone", async ({
  onTestFinished,
}) => {
  // Only a local server calls a GitHub on loopback.
  const server = await startHosted({ bindings: { RONDO_LOCAL: "true" } });
  onTestFinished(() => server.stop());
  const before = await laptop.events(pull.id);
  pulls.repo.setCheck(pull.number, { conclusion: "failure", log: "Error: expected 2" });
  const issue = pulls.repo.openIssue({ title: "In between", labels: ["rondo"] });

  expect(await cliAt(server, "restore", "move")).toMatchObject({ code: 0 });
  await server.data("PUT", "/config", { projects: [pulls.settings] });

  const runner = await joinRunner(server);
  expect((await runner.nextTurn(pull.id)).prompt).toContain("expected 2");
  expect((await server.session((await runner.nextJob()).session_id)).issue_id).toBe(String(issue.number));
  expect(await pulls.runner.poll()).toBeUndefined();
  expect(await laptop.events(pull.id)).toEqual(before);
});

it("takes the work up again on the old server when the move is undone", async () => {
  expect((await laptop.cli(["backup", "--undo-move"])).stdout).toContain(pulls.name);

  expect((await plain.runner.nextTurn(plain.id)).prompt).toContain("A message that waits");
  expect((await pulls.runner.nextTurn(pull.id)).prompt).toContain("expected 2");
});

describe("a bad file", () => {
  const edited = (edit) => gzipSync(edit(gunzipSync(readFileSync(fileOf("move"))).toString()), { level: 1 });

  it.for([
    ["empty", () => "", "is not a Rondo backup"],
    ["text", () => "projects: []\n", "is not a Rondo backup"],
    ["other JSON", () => gzipSync("{}\n"), "is not a Rondo backup"],
    ["newer", () => edited((text) => text.replace('"version":2', '"version":3')), "has format version 3"],
    [
      "without its end",
      () => edited((text) => text.slice(0, text.lastIndexOf('{"kind":"end"'))),
      "cut short",
    ],
    ["edited", () => edited((text) => text.replace("A message", "B message")), "damaged"],
  ])("is refused: %s", async ([name, content, error]) => {
    writeFileSync(fileOf(name), content());
    await expect(itemsOf(name)).rejects.toThrow(error);
  });

  it("changes nothing when it is cut short, and an existing file is not replaced", async () => {
    writeFileSync(fileOf("short"), readFileSync(fileOf("move")).subarray(0, -100));

    expect(await cliAt(hosted, "restore", "short")).toMatchObject({
      code: 1,
      stderr: "error: short is cut short or damaged\n",
    });
    expect(await hosted.data("GET", "/projects")).toEqual([]);
    expect((await laptop.cli(["backup", "short"])).stderr).toContain("--force");
    expect(existsSync(fileOf("short"))).toBe(true);
  });

  it("reaches no other organization, lets nobody in, and replaces nothing", async () => {
    const team = await newOrganization();
    await team.data("PUT", "/config", plainConfig());
    const { manifest, entries } = await itemsOf("move");
    const projects = entries.find(({ table }) => table === "projects");
    const put = async (page) => (await team.request("PUT", `/restores/${manifest.id}/pages/0`, page)).status;
    const members = { name: "members", columns: ["user_id"], until: 1 };

    expect((await team.request("POST", "/restores", { ...manifest, tables: [members] })).status).toBe(400);
    await team.data("POST", "/restores", manifest);
    for (const page of [
      { ...projects, table: "tokens" },
      {
        ...projects,
        columns: [...projects.columns, "organization_id"],
        rows: projects.rows.map((row) => [...row, "default"]),
      },
      {
        ...projects,
        columns: [...projects.columns, "webhook_secrets"],
        rows: projects.rows.map((row) => [...row, "[]"]),
      },
      { ...projects, rows: [[1]] },
      entries.find(({ table }) => table === "postings"),
      { kind: "objects", objects: [{ key: "../default/transcripts/a/1", base64: "" }] },
      { ...entries.find(({ kind }) => kind === "project"), project: "unlisted" },
    ])
      expect(await put(page)).toBe(400);
    expect((await hosted.request("PUT", `/restores/${manifest.id}/pages/0`, projects)).status).toBe(404);

    expect(await put(projects)).toBe(200);
    expect((await team.data("GET", "/projects")).at(-1).repo).toBe("/srv/git/app.git");
    expect(await hosted.data("GET", "/projects")).toEqual([]);
    for (const [number, base64] of [
      [1, "b25l"],
      [2, "dHdv"],
    ])
      await team.data("PUT", `/restores/${manifest.id}/pages/${number}`, {
        kind: "objects",
        objects: [{ key: "a/b", base64 }],
      });
    expect((await team.request("GET", "/backups/object?key=a/b")).body).toBe("one");
    expect((await hosted.request("GET", "/backups/object?key=a/b")).status).toBe(404);
  });
});

it("holds a session back until its restore has finished", async () => {
  const team = await newOrganization();
  await team.data("PUT", "/config", plainConfig());
  const { manifest, entries } = await itemsOf("move");
  const pages = entries.filter(({ kind, table }) => kind === "project" || table === "sessions");
  await team.data("POST", "/restores", manifest);
  for (const [number, page] of pages.entries())
    await team.data("PUT", `/restores/${manifest.id}/pages/${number}`, page);

  expect((await team.request("DELETE", `/sessions/${plain.id}`)).body.error).toContain(
    "still being restored",
  );
  await team.data("POST", `/restores/${manifest.id}/finish`);
  await team.data("DELETE", `/sessions/${plain.id}`);
  expect((await team.session(plain.id)).status).toBe("Killed");
});

it("is for owners only", async () => {
  const admin = await newOrganization("admin");

  expect((await admin.request("POST", "/backups", {})).status).toBe(403);
  expect((await admin.request("POST", "/restores", (await itemsOf("move")).manifest)).status).toBe(403);
});

it("refuses on a hosted server a configuration with a URL that is not public, and names its key", async () => {
  const access = { owner: "acme", repo: "app", token: "t" };
  const { body } = await hosted.request("PUT", "/config", {
    notifiers: [
      { name: "a", plugin: "slack", config: { webhook_url: "http://example.com/the-secret" } },
      { name: "b", plugin: "webhook", config: { url: "https://0x7f.1/" } },
    ],
    projects: [
      {
        name: "app",
        repo: "/srv/git/app.git",
        scm_config: { plugin: "github", config: { ...access, api_url: "https://ghe.internal/api/v3" } },
        tracker_config: { plugin: "linear", config: { api_key: "k", api_url: "https://[::1]/" } },
      },
    ],
  });

  expect(body.error.match(/[\w.]+url(?=: A hosted server calls only public HTTPS)/g)).toEqual([
    "notifiers.0.config.webhook_url",
    "notifiers.1.config.url",
    "projects.0.scm_config.config.api_url",
    "projects.0.tracker_config.config.api_url",
  ]);
  expect(body.error).not.toContain("the-secret");
  expect([await hosted.data("GET", "/notifiers"), await hosted.data("GET", "/projects")]).toEqual([[], []]);
});

it("moves a milestone with its work items, plans and open decisions, and goes on with it", async () => {
  const [from, to] = await Promise.all([newOrganization(), newOrganization()]);
  const config = { projects: [{ name: "app", repo: "/srv/git/app.git" }] };
  const [before, after] = [backlogOf(from, "app"), backlogOf(to, "app")];
  await from.data("PUT", "/config", config);
  await from.data("POST", "/projects/app/gh-worker", { folders: [issueFolder({}, [planFile()])] });
  await before.run();
  await (await (await joinRunner(from, { asks: ASKS })).nextJob()).fail();
  await before.approve(await before.decision("triage_approval"));

  expect(await cliAt(from, "backup", "--move", "milestone")).toMatchObject({ code: 0 });
  expect(await cliAt(to, "restore", "milestone")).toMatchObject({ code: 0 });
  await to.data("PUT", "/config", config);

  await (await (await joinRunner(to, { asks: ASKS })).nextJob()).fail();
  await after.approve(await after.decision("milestone_approval"));
  const { plan_id } = await after.approve(await after.decision("plan_approval"));
  expect(await after.planIs(plan_id, "executing")).toMatchObject({ text: "Do it" });
});

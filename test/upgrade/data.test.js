import { createHmac } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { git } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { WEBHOOK_SECRET } from "../support/github-project.js";
import { scratchRoot, unpack } from "./archive.js";
import { fixturesOf, readFixture } from "./fixtures.js";
import { acceptInShop } from "./shop.js";
import { openSite } from "./site.js";

describe.for(fixturesOf("team"))("the data folder in %s", (name) => {
  let folders;
  let site;
  let ids;
  let answers;
  let saved;

  const pushed = ({ branch }, file) => git(join(site.home, "app.git"), "show", `${branch}:${file}`);
  const saidIn = async (id) => (await site.transcript(id)).map(({ text }) => text).join("\n");

  beforeAll(async () => {
    folders = scratchRoot();
    [{ ids, answers }] = unpack(readFixture("team", name), folders.root);
    saved = JSON.parse(readFileSync(join(folders.root, "data", "tokens.json"), "utf8"));
    site = await openSite(folders.root);
  });

  afterAll(async () => {
    await site?.stop();
    rmSync(folders.scratch, { recursive: true, force: true, maxRetries: 10 });
  });

  it("takes the owner's token and the runner's as before", async () => {
    const online = (await site.data("GET", "/runners")).filter((runner) => runner.online);
    expect(site.token).toBe(saved.owner);
    expect(online.map(({ id }) => id)).toContain(saved.runner.runner_id);
  });

  it("gives the same sessions, events, transcripts, plan, decision and review, with new fields at most", async () => {
    const now = {};
    for (const path of Object.keys(answers)) now[path] = await site.data("GET", path);
    expect(now).toMatchObject(answers);
    expect(await saidIn(ids.done)).toContain("Größe: going to write");
  });

  it("opens a sealed webhook secret", async () => {
    const deliver = async (secret) => {
      const signature = `sha256=${createHmac("sha256", secret).update("{}").digest("hex")}`;
      const headers = { "x-github-event": "ping", "x-hub-signature-256": signature };
      return (await site.request("POST", ids.hook.replace("/api/v1", ""), "{}", { headers })).status;
    };
    expect([await deliver(WEBHOOK_SECRET), await deliver("another")]).toEqual([200, 401]);
  });

  it("hears of the turn that ended while it was away, without running it again", async () => {
    const session = await site.waitFor(ids.unreported, "Done");
    expect(session).toMatchObject({ cost_usd: "0.75", metrics: { turns: 1 } });
    expect(pushed(session, "wait.txt")).toBe("wait");
    const lines = (await saidIn(ids.unreported)).split("\n").filter((line) => /going to|was away/.test(line));
    expect(lines).toEqual(["Größe: going to wait", "Said while the server was away"]);
  });

  it("carries on a session whose agent had exited, in its workspace", async () => {
    expect(await site.session(ids.exited)).toMatchObject({ status: "Exited" });
    await site.send(ids.exited, "\nPlease mend");
    const session = await site.waitFor(ids.exited, "Done");
    expect([pushed(session, "crash.txt"), pushed(session, "mend.txt")]).toEqual(["crash", "mend"]);
  });

  it("adds to the ledger and the budget", async () => {
    const poll = (path) => expect.poll(() => site.data("GET", path), { timeout: 60_000 });
    await poll("/budgets").toMatchObject([{ used: "1.75", limit: "25.00" }]);
    await poll("/costs?since=2020-01-01").toMatchObject({ total: { cost_usd: "1.75" } });
    expect(await site.data("GET", "/ledger")).toMatchObject({ balanced: true });
  });

  it("takes the answer to an open decision", async () => {
    await site.data("POST", `/decisions/${ids.decision}/approve`, {});
    const plan = await site.data("GET", `/plans/${ids.plan}`);
    expect(plan).toMatchObject({ status: "approved", tasks: [{ id: "t1" }, { id: "t2" }] });
  });

  it("merges the pull request that was open", async () => {
    const github = await startGitHub();
    onTestFinished(() => github.stop());
    const { branch, pr_number } = await site.session(ids.open);
    const repo = github.createRepository({ name: "shop" });
    repo.push({ branch, files: { "a.js": "changed\n" }, as: github.login });
    expect(repo.openPullRequest({ head: branch, as: github.login }).number).toBe(pr_number);

    await acceptInShop(site, github, repo, pr_number);
    await site.waitFor(ids.open, "Merged");
  });
});

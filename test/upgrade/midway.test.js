import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { asVisitor, createApp, visitor } from "../github-app/visitor.js";
import { git } from "../support/git.js";
import { startGitHub } from "../support/github/index.js";
import { until } from "../support/wait.js";
import { scratchRoot, unpack } from "./archive.js";
import { fixturesOf, readFixture } from "./fixtures.js";
import { acceptInShop } from "./shop.js";
import { openSite } from "./site.js";

describe.for(fixturesOf("midway"))("the half-done work in %s", (name) => {
  let folders;
  let github;
  let site;
  let ids;
  let answers;

  const onRemote = (...args) => git(join(site.home, "app.git"), ...args);
  const pushedFiles = ({ branch }) => onRemote("ls-tree", "--name-only", branch).split("\n");

  beforeAll(async () => {
    folders = scratchRoot();
    github = await startGitHub();
    // The new stand-in takes the place of the GitHub that the fixture knew.
    const text = readFixture("midway", name);
    const formerUrl = JSON.parse(text.slice(0, text.indexOf("\n"))).ids.github;
    [{ ids, answers }] = unpack(text.replaceAll(formerUrl, github.url), folders.root);
    site = await openSite(folders.root, { RONDO_GITHUB_URL: github.url });
  });

  afterAll(async () => {
    await Promise.all([site?.stop(), github?.stop()]);
    rmSync(folders.scratch, { recursive: true, force: true, maxRetries: 10 });
  });

  it("pushes the turn that finished in a clone, and replaces its estimate by its cost", async () => {
    const session = await site.waitFor(ids.unheard, "Done");
    expect(session).toMatchObject({ cost_usd: "2.00", metrics: { turns: 1 } });
    expect(pushedFiles(session)).toEqual(["README.md", "unheard.txt"]);

    await expect.poll(() => site.data("GET", "/budgets")).toMatchObject([{ used: "2.00" }]);
    const { total, rows } = await site.data("GET", "/costs?since=2020-01-01&by=day");
    expect(total).toMatchObject({ cost_usd: "2.00" });
    expect(rows.filter(({ cost_usd }) => cost_usd.startsWith("-"))).toEqual([]);
  });

  it.for(["clone", "worktree"])(
    "carries on an exited session in its %s, and pushes no by-product",
    async (kind) => {
      const id = ids.exited[kind];
      const { status, workspace_path } = await site.session(id);
      expect([status, existsSync(join(workspace_path, "built.txt"))]).toEqual(["Exited", true]);

      await site.send(id, "\nPlease mend");
      const session = await site.waitFor(id, "Done");
      expect(pushedFiles(session)).toEqual(["README.md", "committed.txt", "mend.txt", "uncommitted.txt"]);
      expect(onRemote("show", `${session.branch}:README.md`)).toBe("# Sample\nedited");
      expect(onRemote("log", "--format=%s", session.branch).split("\n")).toContain("Add a file");
    },
  );

  it("signs in the user who had a GitHub account as the same user", async () => {
    expect(await site.data("GET", "/members")).toMatchObject(answers["/members"]);
    // The new stand-in does not know the stored App.
    await site.data("DELETE", "/github/app");
    await createApp(site);
    const browser = visitor("reviewer");
    await browser.open(`${site.url}/api/v1/auth/github`);
    expect(await asVisitor(site, browser).data("GET", "/auth/me")).toMatchObject({
      user: { id: ids.user, github_login: "reviewer" },
    });
  });

  it("merges the pull request of a session on an issue, and closes the issue", async () => {
    const { branch, pr_number, issue_id } = await site.session(ids.onIssue);
    const repo = github.createRepository({ name: "shop" });
    const issue = repo.openIssue({ title: "Count the stock" });
    repo.push({ branch, files: { "a.js": "changed\n" }, as: github.login });
    const pull = repo.openPullRequest({ head: branch, as: github.login });
    expect([String(issue.number), pull.number]).toEqual([issue_id, pr_number]);

    await acceptInShop(site, github, repo, pr_number);
    await site.waitFor(ids.onIssue, "Merged");
    await until("the issue to close", () => repo.issue(issue.number).state === "closed");
    expect(repo.comments(issue.number).at(-1).body).toContain("Merged");
  });
});

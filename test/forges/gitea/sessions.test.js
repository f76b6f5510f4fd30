// Sessions on a real Gitea, whose token belongs to a user who can only write.
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { shipRelease } from "../../../runner/workspaces/release.ts";
import { Git } from "../../../system/git/git.ts";
import { jsonOf, scratchUser } from "../../cli/scratch.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "../../pulls/world.js";
import { RELEASE } from "../../runner/sample-release.js";
import { git } from "../../support/git.js";
import { joinActions, WORKFLOW } from "../../support/gitea/actions.js";
import { startGitea } from "../../support/gitea/index.js";
import { scmConfig, WEBHOOK_SECRET } from "../../support/github-project.js";
import { until } from "../../support/wait.js";
import { doctorOn, initWith, reviewTwice } from "../commands.js";

const world = sharedWorld({}, startGitea);
const { detailIs } = world;
const withPull = (settings) => world.withPull({ reactions: AUTO_MERGE, ...settings });

async function accept(repo, { number }) {
  await repo.setStatus(number);
  await repo.approve(number);
}

describe.concurrent("a pull request on Gitea", { timeout: 240_000 }, () => {
  it("stays a draft until a person says so, and then waits for the checks that a pattern requires", async () => {
    const { repo, pull } = await withPull({ scm: { draft: true } });
    await repo.protect({ enable_status_check: true, status_check_contexts: ["deploy/*"] });
    await accept(repo, pull);
    await detailIs(pull, /Required checks have not reported: deploy\/\*/);
    await repo.setStatus(pull.number, { context: "deploy/eu" });
    await world.rondo.waitFor(pull.id, ({ status, ci }) => status === "PrDraft" && ci === "passing");

    await repo.edit(pull.number, { title: "Ready" });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("credits the person who labelled its issue, in its text and in every commit", async () => {
    const script = "echo x > b.js; git add b.js; git commit -qm Begin; echo y > c.js";
    const { name, repo, runner } = await world.project({
      scm: { label: "rondo" },
      agent: "command",
      agent_config: { command: ["sh", "-c", script] },
      runtime: "process",
      pull_request: { sign_off: true },
    });
    await world.rondo.data("DELETE", `/runners/${runner.id}`);
    const { token } = await world.rondo.data("POST", "/runners/join-tokens", { projects: [name] });
    world.rondo.launch(["runner", "--token", token, "--data", join(world.rondo.folder, name)]);

    await repo.label((await repo.openIssue({ title: "Count" })).number, "rondo", { as: "reviewer" });

    const pull = await until("the pull request", async () => (await repo.pulls())[0]);
    expect(pull.body).toContain("Requested by @reviewer.");
    const commits = await repo.api("maintainer", "GET", `/pulls/${pull.number}/commits`);
    const trailers = /\n\nCo-authored-by: reviewer <\S*reviewer@noreply\.\S*>\nSigned-off-by: .*\n$/;
    expect(commits.map(({ commit }) => commit.message)).toEqual(
      Array(2).fill(expect.stringMatching(trailers)),
    );
  });

  it("goes to the agent when it conflicts", async () => {
    const { repo, pull, runner } = await withPull();
    await repo.push({ files: { "a.js": "one\nanother\nthree\n" } });

    expect((await runner.nextTurn(pull.id)).prompt).toMatch(/conflict/i);
  });

  it("is left to a person where a rule keeps Rondo's user from merging", async () => {
    const { repo, pull } = await withPull();
    await repo.protect({ enable_merge_whitelist: true, merge_whitelist_usernames: ["maintainer"] });
    await accept(repo, pull);
    await world.toldOf(pull, /Gitea did not merge .*not allowed to merge/i);

    await repo.merge(pull.number);
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("waits for the approvals that a rule requires, and names what it depends on", async () => {
    const { repo, pull } = await withPull();
    const { number: index, html_url } = await repo.openIssue({ title: "First this" });
    await repo.api("maintainer", "POST", `/issues/${pull.number}/dependencies`, {
      owner: repo.owner,
      repo: repo.name,
      index,
    });
    await repo.protect({ required_approvals: 2 });
    await accept(repo, pull);
    await detailIs(pull, /waiting for approval. A rule of main requires 1 more/);

    await repo.approve(pull.number, { as: "maintainer" });
    expect((await world.toldOf(pull, /did not merge/)).message).toContain(`It depends on ${html_url}`);
  });

  it("closes no issue that its own issue's title names, and waits for a reviewer who is asked again", async () => {
    const { repo, project, runner, push, name } = await world.project({
      reactions: AUTO_MERGE,
      webhooks: false,
    });
    await repo.setWebhook({ url: project.webhook_url, secret: WEBHOOK_SECRET, content_type: "form" });
    for (const title of ["Another", "Follow-up that fixes #1 partly"]) await repo.openIssue({ title });
    const session = await world.rondo.spawn(name, { issue_id: "2" });
    const turn = await runner.nextTurn(session.id);
    await push(turn);
    await world.rondo.waitFor(session.id, "PrOpen");
    await repo.approve(3);
    await repo.api("maintainer", "POST", "/pulls/3/requested_reviewers", { reviewers: ["reviewer"] });
    await repo.setStatus(3);
    await detailIs(session, /^Green, and waiting for approval$/);

    await repo.approve(3);
    await world.rondo.waitFor(session.id, "Merged");
    await until("the issue to close", async () => (await repo.issue(2)).state === "closed");
    expect((await repo.issue(1)).state).toBe("open");
    expect(turn.spec.commit_message).not.toContain("fixes #1");
    expect(await world.rondo.data("GET", `/projects/${name}/deliveries`)).not.toEqual([]);
  });

  it("gets its reply after one that was left unsubmitted, though the answer to deleting that is lost", async () => {
    const { repo, pull, runner, push, fail } = await withPull();
    const place = { path: "a.js", line: 2 };
    const thread = await repo.inlineComment(pull.number, { ...place, body: "Rename this" });
    const turn = await runner.nextTurn(pull.id);
    await repo.review(pull.number, {
      as: "rondo",
      event: "PENDING",
      body: "Half",
      comments: [{ ...place, body: "<!-- rondo:half -->" }],
    });
    const lost = fail({ method: "DELETE", path: "reviews/\\d+", afterApplying: true });
    await push(turn, { summary: "Renamed it" });

    const replies = await until("the reply", async () =>
      [(await repo.reviewComments(pull.number)).slice(1)].find((all) => all.length > 0),
    );
    expect(replies).toMatchObject([
      { in_reply_to_id: thread.id, body: expect.stringContaining("Renamed it") },
    ]);
    expect(lost.hits).toBe(1);
  });

  it("is not merged twice when Gitea has pushed the merge and forgotten it", async () => {
    const { repo, pull, writes } = await withPull();
    const message = `Title\n\nSquashed-from: ${pull.head} (pull ${pull.number})`;
    const landing = git(repo.barePath, "commit-tree", `${pull.head}^{tree}`, "-p", "main", "-m", message);
    git(repo.barePath, "update-ref", "refs/heads/main", landing);
    await accept(repo, pull);

    await world.rondo.waitFor(pull.id, "Merged");
    expect([repo.sha("main"), writes("/merge")]).toEqual([landing, []]);
    expect(await repo.comments(pull.number)).toMatchObject([{ body: expect.stringContaining(landing) }]);
  });

  it("is adopted by its address, and followed through a new name and pages of checks, by polling", async () => {
    const { repo, name } = await world.project({
      reactions: AUTO_MERGE,
      webhooks: false,
      scm: { poll_interval: 1 },
    });
    const { number, html_url, head } = await repo.openPullRequest({ head: "work", files: { "b.js": "b\n" } });
    const status = (context, state) => repo.api("ci", "POST", `/statuses/${head.sha}`, { context, state });
    await status("slow", "pending");
    for (let index = 0; index < 52; index++) await status(`job ${index}`, "success");
    await repo.approve(number);

    const session = await jsonOf(world.rondo.cli(["session", "adopt", html_url, "--json"]));
    await detailIs(session, /^Waiting for slow$/);
    await repo.api("admin", "PATCH", "", { name: `${name}-renamed` });
    const passed = { context: "slow", state: "success" };
    await world.github.api("ci", "POST", `/repos/acme/${name}-renamed/statuses/${head.sha}`, passed);

    await world.rondo.waitFor(session.id, "Merged");
  });

  it("brings the agent the log of a failed Actions job", async () => {
    const files = { "a.js": "one\n", ".gitea/workflows/ci.yml": WORKFLOW };
    const { repo, pull, runner } = await withPull({ repository: { files } });
    await (await joinActions(repo, world.github.url)).finishJob("FAILURE", BROKEN.log);

    expect((await runner.nextTurn(pull.id)).prompt).toContain(BROKEN.log);
  });
});

describe.concurrent("issues on Gitea", { timeout: 240_000 }, () => {
  it("start sessions by a writer's label or command, and not by a member who can only read", async () => {
    const { repo, runner, name } = await world.project({ scm: { label: "rondo" } });
    const { api } = world.github;
    const team = {
      name: `${name}-readers`,
      permission: "read",
      units_map: { "repo.code": "read", "repo.pulls": "read" },
    };
    const { id } = await api("admin", "POST", "/orgs/acme/teams", team);
    await api("admin", "PUT", `/teams/${id}/members/stranger`);
    await api("admin", "PUT", `/teams/${id}/repos/${repo.fullName}`);
    const writers = await api("admin", "POST", "/orgs/acme/teams", {
      ...{ name: `${name}-writers`, permission: "write", units_map: { "repo.code": "write" } },
    });
    for (const login of ["rondo", "maintainer"])
      await api("admin", "PUT", `/teams/${writers.id}/members/${login}`);
    await api("admin", "PUT", `/teams/${writers.id}/repos/${repo.fullName}`);
    for (const title of ["Refused", "Commanded", "Labelled"]) await repo.openIssue({ title });

    await repo.comment(1, "/rondo", { as: "stranger" });
    await until("the refusal", async () => (await repo.comments(1)).length === 2);
    await repo.comment(2, "/rondo");
    expect((await runner.nextTurn()).prompt).toContain("Commanded");
    await repo.label(3, "rondo");
    const labelled = await runner.nextTurn();
    expect(labelled.prompt).toContain("Labelled");

    const sessions = await world.rondo.sessionsOnceListed(name, labelled.session_id);
    expect(sessions.map(({ title }) => title).sort()).toEqual(["Commanded", "Labelled"]);
  });

  it("are imported with their labels and milestones, without pull requests", async () => {
    const { repo, name } = await world.project({ intake: { gitea: { labels: ["bug"] } } });
    await repo.openIssue({ title: "A bug", labels: ["bug"], milestone: "1.0" });
    await repo.openIssue({ title: "Unlabelled" });
    await repo.label((await repo.openPullRequest({ head: "work", files: { "b.js": "b\n" } })).number, "bug");

    await jsonOf(world.rondo.cli(["intake", "gitea", name, "--json"]));

    expect(await jsonOf(world.rondo.cli(["intake", "list", name, "--json"]))).toMatchObject([
      { issue: { tracker: "gitea", title: "A bug", labels: ["bug"], milestone: "1.0" } },
    ]);
  });
});

describe.concurrent("commands for Gitea", { timeout: 240_000 }, () => {
  it("finds it behind a host whose name says nothing", async (context) => {
    const { url, apiUrl } = world.github;

    expect((await initWith(context, `${url}/acme/app.git`, { FORGEJO_TOKEN: "hush" })).scm).toMatchObject({
      plugin: "gitea",
      config: { owner: "acme", repo: "app", token: "hush", api_url: apiUrl },
    });
  });

  it("reviews a pull request from a job of its Actions, and posts a finding once", async (context) => {
    const { token, apiUrl, createRepository } = world.github;
    const repo = await createRepository({ name: "reviewed", files: { "a.js": "one\ntwo\nthree\n" } });
    await repo.openPullRequest({ head: "work", files: { "a.js": "one\nchanged\nthree\n" } });
    const env = { GITHUB_API_URL: apiUrl, GITHUB_REPOSITORY: repo.fullName, GITHUB_REF: "refs/pull/1/head" };

    const [first, second] = await reviewTwice(context, { ...repo, token }, { ...env, GITEA_TOKEN: token });

    expect(first).toContain("Pull request #1: 1 posted inline");
    expect(second).toContain("1 there already");
    expect(await repo.reviewComments(1)).toMatchObject([{ path: "a.js", position: 2 }]);
  });

  it("tags a milestone on a protected branch, and leaves its entry aside", async (context) => {
    const { token, url, createRepository } = world.github;
    const repo = await createRepository({ name: "shipped" });
    await repo.protect();
    const { folder, env } = scratchUser(context);
    git(folder, "clone", "--quiet", "--no-local", repo.barePath, "clone");
    const source = new Git(join(folder, "clone"), { ...env, GIT_INDEX_FILE: join(folder, "index") });
    await source.run(["remote", "set-url", "origin", repo.cloneUrl]);
    const credentials = async () => ({ git: { origin: url, username: "x-access-token", password: token } });
    const access = { credentials, signal: new AbortController().signal };
    const identity = { GIT_AUTHOR_NAME: "A", GIT_COMMITTER_NAME: "A", EMAIL: "a@example.com" };

    const shipped = await shipRelease(
      { git: source.with(identity), remote: "origin", access },
      { release: RELEASE, workspace: { default_branch: "main" } },
    );

    expect(shipped).toEqual({ tag: "v1.0.0", commit: repo.sha("main"), branch: "rondo/ship-v1.0.0" });
    expect(await repo.api("rondo", "GET", "/tags")).toMatchObject([
      { name: "v1.0.0", commit: { sha: shipped.commit } },
    ]);
  });

  it("says what a token lacks", async (context) => {
    const gitea = world.github;
    const files = { ".gitea/workflows/ci.yml": WORKFLOW };
    const [repo, strict] = [
      await gitea.createRepository({ name: "plain" }),
      await gitea.createRepository({ name: "strict", private: true, files }),
    ];
    await strict.protect({ enable_merge_whitelist: true });
    await strict.openPullRequest({ head: "work", files: { "b.js": "b\n" } });
    await (await joinActions(strict, gitea.url)).finishJob("SUCCESS");
    const bare = await gitea.createRepository({ name: "bare" });
    await bare.api("admin", "PATCH", "", { has_pull_requests: false });
    const narrow = await gitea.addToken("rondo", ["read:repository", "write:issue"]);

    expect(
      await doctorOn(
        context,
        {
          good: scmConfig(gitea, repo),
          narrow: scmConfig(gitea, repo, { token: narrow }),
          wrong: scmConfig(gitea, repo, { token: "0".repeat(40) }),
          strict: scmConfig(gitea, strict),
          bare: scmConfig(gitea, bare),
          astray: scmConfig(gitea, repo),
        },
        { good: repo.cloneUrl, astray: strict.cloneUrl },
      ),
    ).toEqual({
      good: "ok: The token reaches acme/plain",
      narrow: expect.stringMatching(/^fail: .* scopes: write:repository, read:organization, read:user\./),
      bare: expect.stringMatching(/^fail: Pull requests are turned off/),
      astray: expect.stringMatching(/^warn: .*repo names another repository/),
      wrong: expect.stringMatching(/^fail: Gitea refuses the token/),
      strict: expect.stringMatching(/^warn: .*does not let its user merge.*logs of Actions jobs/),
    });
  });
});

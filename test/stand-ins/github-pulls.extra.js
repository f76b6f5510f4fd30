import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { git, sharedGitHub } from "./github-client.js";

const context = sharedGitHub();
const { newRepository, graphql } = context;

const CHANGE = { files: { "a.txt": "one\nTWO\nthree\n" } };

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "stand-in-clone-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

async function pullFields(repo, fields) {
  const { data, errors } = await graphql(
    `{ repository(owner: "acme", name: "${repo.name}") { pullRequest(number: 1) { ${fields} } } }`,
  );
  expect(errors).toBeUndefined();
  return data.repository.pullRequest;
}

describe("git", () => {
  it("moves a pull request's head with pushes over HTTP and to the bare path", async () => {
    const { repo, api } = newRepository();
    const clone = scratchFolder();
    await git(clone, "clone", repo.authenticatedUrl, ".");
    writeFileSync(join(clone, "a.txt"), "new\n");
    await git(clone, "commit", "-am", "First");
    await git(clone, "push", "origin", "HEAD:refs/heads/fix/a");
    const created = await api("POST /pulls", { title: "Fix", head: "fix/a", base: "main" });
    expect(created).toMatchObject({
      status: 201,
      body: { mergeable: null, head: { sha: repo.sha("fix/a") } },
    });

    await git(clone, "commit", "--allow-empty", "-m", "Second");
    await git(clone, "push", repo.barePath, "HEAD:fix/a");
    const sha = await git(clone, "rev-parse", "HEAD");
    expect((await api("GET /pulls/1")).body).toMatchObject({ commits: 2, mergeable: true, head: { sha } });
    expect((await api("GET /pulls/1/commits")).body.at(-1).sha).toBe(sha);
    expect(context.github.gitRequests.at(-1)).toMatchObject({ user: "operator", status: 200 });
    expect(context.github.requests.every(({ path }) => path.startsWith("/repos/"))).toBe(true);
  });

  it("needs a token to clone, and write access to push", async () => {
    const { repo } = newRepository();
    const clone = scratchFolder();
    await expect(git(clone, "clone", repo.cloneUrl, ".")).rejects.toThrow(/Username/);
    await git(clone, "clone", repo.cloneUrl.replace("//", `//x:${context.github.tokenOf("reader")}@`), ".");
    await expect(git(clone, "push", "origin", "HEAD:other")).rejects.toThrow(/denied to reader/);
  });
});

describe("pull requests", () => {
  it("refuses a duplicate, a missing head, no commits and a long body", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest({ head: "taken" });
    repo.push({ branch: "free" });
    const refusal = async (fields) => {
      const { status, body } = await api("POST /pulls", { title: "T", base: "main", ...fields });
      expect(status).toBe(422);
      return body.errors[0];
    };
    expect((await refusal({ head: "taken" })).message).toBe("A pull request already exists for acme:taken.");
    expect(await refusal({ head: "absent" })).toMatchObject({ field: "head", code: "invalid" });
    expect((await refusal({ head: "main" })).message).toBe("No commits between main and main");
    expect((await refusal({ head: "free", body: "x".repeat(65_537) })).message).toMatch(/too long/);
    expect(repo.pulls()).toHaveLength(1);
  });

  it("lists by head and state, and gives files and the diff", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest({
      head: "one",
      files: { "a.txt": null, "b c.txt": "one\ntwo\nthree\n", "d.txt": "d\n" },
    });
    repo.openPullRequest({ head: "two" });
    await api("PATCH /pulls/2", { state: "closed" });
    const numbers = async (query) => (await api(`GET /pulls?${query}`)).body.map(({ number }) => number);
    expect(await numbers("")).toEqual([1]);
    expect(await numbers("state=all&head=acme:two")).toEqual([2]);
    expect((await api("GET /pulls/1/files")).body).toMatchObject([
      { filename: "b c.txt", previous_filename: "a.txt", status: "renamed", changes: 0 },
      { filename: "d.txt", status: "added", additions: 1, patch: "@@ -0,0 +1 @@\n+d" },
    ]);
    const diff = await api("GET /pulls/1", undefined, { headers: { accept: "application/vnd.github.diff" } });
    expect(diff.body).toContain("+++ b/d.txt");
  });

  it("goes through every state of mergeability", async () => {
    const { repo, api } = newRepository();
    const state = async () => (await api("GET /pulls/1")).body.mergeable_state;
    repo.openPullRequest({ ...CHANGE, draft: true });
    expect(await state()).toBe("draft");
    repo.markReady(1);
    repo.delayMergeability(1);
    expect([await state(), await state()]).toEqual(["unknown", "clean"]);
    repo.setCheck(1, { name: "lint", conclusion: "failure" });
    expect(await state()).toBe("unstable");
    repo.setRules({ requiredChecks: ["unit"], strict: true });
    expect(await state()).toBe("blocked");
    repo.push({});
    expect(await state()).toBe("behind");
    expect((await api("PUT /pulls/1/update-branch", { expected_head_sha: repo.sha() })).status).toBe(422);
    expect((await api("PUT /pulls/1/update-branch")).status).toBe(202);
    repo.setCheck(1, { name: "unit" });
    expect(await state()).toBe("clean");
    repo.push({ files: { "a.txt": "other\n" } });
    expect(await pullFields(repo, "mergeable mergeStateStatus")).toEqual({
      mergeable: "CONFLICTING",
      mergeStateStatus: "DIRTY",
    });
  });

  it("shows a fork's head under another repository, and follows it", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest({ as: "stranger", fork: true, head: "main" });
    const sha = repo.push({ pull: 1, as: "stranger" });
    expect((await api("GET /pulls/1")).body.head).toMatchObject({
      sha,
      repo: { full_name: `stranger/${repo.name}` },
    });
    expect(repo.sha("refs/pull/1/head")).toBe(sha);
    expect(repo.setCheck(1).pull_requests).toEqual([]);
  });
});

describe("reviews", () => {
  it("refuses an author's approval, and saves nothing of a review with a line outside the diff", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest({ ...CHANGE, as: "operator" });
    expect((await api("POST /pulls/1/reviews", { event: "APPROVE" })).status).toBe(422);
    const comments = [2, 40].map((line) => ({ path: "a.txt", line, body: "Why?" }));
    const refused = await api("POST /pulls/1/reviews", { event: "COMMENT", body: "Notes", comments });
    expect(refused).toMatchObject({ status: 422, body: { errors: ["Line could not be resolved"] } });
    expect([repo.reviews(1), repo.reviewComments(1)]).toEqual([[], []]);
  });

  it("threads replies, follows a moved line and outdates a changed one", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest(CHANGE);
    repo.requestChanges(1, { comments: [{ path: "a.txt", line: 2, body: "Lower case" }] });
    const [{ id, diff_hunk }] = (await api("GET /pulls/1/comments")).body;
    expect(diff_hunk).toBe("@@ -1,3 +1,3 @@\n one\n-two\n+TWO");
    expect((await api(`POST /pulls/1/comments/${id}/replies`, { body: "Done" })).body.in_reply_to_id).toBe(
      id,
    );
    expect((await api("GET /pulls/1/reviews")).body.map(({ state }) => state)).toEqual([
      "CHANGES_REQUESTED",
      "COMMENTED",
    ]);

    repo.push({ pull: 1, files: { "a.txt": "zero\none\nTWO\nthree\n" } });
    expect(repo.reviewComments(1)[0]).toMatchObject({ line: 3, original_line: 2 });
    repo.push({ pull: 1, files: { "a.txt": "zero\none\n2\nthree\n" } });
    expect(repo.reviewComments(1)[0]).toMatchObject({ line: null, original_line: 2 });
    const { reviewThreads } = await pullFields(repo, "reviewThreads(first: 5) { nodes { isOutdated } }");
    expect(reviewThreads.nodes).toEqual([{ isOutdated: true }]);
  });

  it("pages and resolves threads through GraphQL", async () => {
    const { repo } = newRepository();
    repo.openPullRequest(CHANGE);
    repo.inlineComment(1, { path: "a.txt", line: 1, body: "First" });
    const second = repo.inlineComment(1, { path: "a.txt", line: 2, body: "Second", as: "lint[bot]" });
    const fields = `{ pageInfo { hasNextPage endCursor }
      nodes { id comments(first: 9) { nodes { databaseId author { __typename login } } } } }`;
    const { pageInfo } = (await pullFields(repo, `reviewThreads(first: 1) ${fields}`)).reviewThreads;
    const next = (await pullFields(repo, `reviewThreads(first: 1, after: "${pageInfo.endCursor}") ${fields}`))
      .reviewThreads;
    expect([pageInfo.hasNextPage, next.pageInfo.hasNextPage]).toEqual([true, false]);
    const [{ id, comments }] = next.nodes;
    expect(comments.nodes).toEqual([{ databaseId: second.id, author: { __typename: "Bot", login: "lint" } }]);

    await graphql(`mutation { resolveReviewThread(input: { threadId: "${id}" }) { thread { isResolved } } }`);
    expect(repo.threads(1).map(({ isResolved }) => isResolved)).toEqual([false, true]);
  });

  it("decides by each writer's latest verdict, and dismisses stale approvals by rule", async () => {
    const { repo } = newRepository();
    const decision = async () => (await pullFields(repo, "reviewDecision")).reviewDecision;
    repo.openPullRequest(CHANGE);
    expect(await decision()).toBeNull();
    repo.setRules({ approvals: 1, dismissStaleReviews: true });
    repo.approve(1, { as: "stranger" });
    expect(await decision()).toBe("REVIEW_REQUIRED");
    const objection = repo.requestChanges(1, { as: "second-reviewer" });
    repo.approve(1);
    expect(await decision()).toBe("CHANGES_REQUESTED");
    repo.dismissReview(objection.id);
    expect(await decision()).toBe("APPROVED");
    repo.push({ pull: 1 });
    expect(await decision()).toBe("REVIEW_REQUIRED");
  });
});

describe("merging", () => {
  it.each([
    ["merge", 2, 5],
    ["squash", 1, 3],
    ["rebase", 1, 4],
  ])("lands a %s in real git and closes the issue", async (merge_method, parents, commits) => {
    const { repo, api } = newRepository();
    repo.openIssue({ title: "Shout" });
    repo.openPullRequest({ ...CHANGE, head: "fix/a", body: "Closes #1" });
    const sha = repo.push({ pull: 2, files: { "b.txt": "b\n" } });
    repo.push({ files: { "c.txt": "c\n" } });
    const merged = await api("PUT /pulls/2/merge", { sha, merge_method });

    expect(merged.body).toMatchObject({ merged: true, sha: repo.sha() });
    expect(["a.txt", "b.txt", "c.txt"].map((path) => repo.file(path))).toEqual([
      "one\nTWO\nthree\n",
      "b\n",
      "c\n",
    ]);
    expect([repo.commits()[0].parents.length, repo.commits().length]).toEqual([parents, commits]);
    expect((await api("GET /pulls/2")).body).toMatchObject({
      merged: true,
      state: "closed",
      changed_files: 2,
    });
    expect(repo.issue(1).state).toBe("closed");
    expect((await api("DELETE /git/refs/heads/fix/a")).status).toBe(204);
    expect((await api("DELETE /git/refs/heads/fix/a")).status).toBe(422);
  });

  it("refuses a stale sha, a broken rule and a conflict", async () => {
    const { repo, api } = newRepository();
    const { head } = repo.openPullRequest(CHANGE);
    repo.push({ pull: 1 });
    expect((await api("PUT /pulls/1/merge", { sha: head.sha })).status).toBe(409);
    repo.setRules({ requiredChecks: ["unit"], approvals: 1 });
    const blocked = await api("PUT /pulls/1/merge");
    expect(blocked.status).toBe(405);
    expect(blocked.body.message).toMatch(/1 approving review[\s\S]*"unit" is expected/);
    repo.setRules({});
    const tip = repo.push({ files: { "a.txt": "other\n" } });
    expect((await api("PUT /pulls/1/merge")).status).toBe(405);
    expect(repo.sha()).toBe(tip);
  });

  it("shows rulesets and classic protection in their own places", async () => {
    const { repo, api } = newRepository();
    const shown = async () => [
      (await api("GET /rules/branches/main")).body.map(({ type }) => type),
      (await api("GET /branches/main")).body.protection.required_status_checks.contexts,
    ];
    repo.setRules({ requiredChecks: ["unit"], approvals: 1, mergeQueue: true });
    expect(await shown()).toEqual([["required_status_checks", "pull_request", "merge_queue"], []]);
    repo.setRules({ requiredChecks: ["unit"], classic: true });
    expect(await shown()).toEqual([[], ["unit"]]);
  });

  it("cancels an asynchronous merge when the head moves, and lands the next", async () => {
    const { repo, api } = newRepository();
    repo.openPullRequest(CHANGE);
    const outcome = async ({ body }) => (await api(`GET /pulls/1/merge-async/${body.details.uuid}`)).body;
    const release = repo.holdAsyncMerges();
    const first = await api("PUT /pulls/1/merge-async");
    expect([first.status, (await api("PUT /pulls/1/merge-async")).status]).toEqual([202, 409]);
    expect((await outcome(first)).status).toBe("pending");
    repo.push({ pull: 1 });
    release();
    expect((await outcome(first)).status).toBe("failed");
    expect(await outcome(await api("PUT /pulls/1/merge-async"))).toMatchObject({
      details: { sha: repo.sha() },
    });
    expect(await api("PUT /pulls/1/merge-async")).toMatchObject({ status: 200, body: { status: "merged" } });
  });

  it("keeps a queued pull request open until the queue advances", async () => {
    const { repo, api } = newRepository();
    const { node_id } = repo.openPullRequest(CHANGE);
    repo.setRules({ mergeQueue: true });
    expect((await api("PUT /pulls/1/merge")).body.message).toMatch(/merge queue/);
    await api("PUT /pulls/1/merge-async");
    expect(await pullFields(repo, "merged mergeQueueEntry { position }")).toEqual({
      merged: false,
      mergeQueueEntry: { position: 1 },
    });
    repo.ejectFromMergeQueue(1);
    expect(await pullFields(repo, "isInMergeQueue")).toEqual({ isInMergeQueue: false });
    await graphql(
      `mutation { enqueuePullRequest(input: { pullRequestId: "${node_id}" }) { clientMutationId } }`,
    );
    expect(repo.advanceMergeQueue()).toBe(repo.pull(1).merge_commit_sha);
    expect([repo.pull(1).merged, repo.mergeQueue()]).toEqual([true, []]);
  });
});

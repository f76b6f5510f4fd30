import { describe, expect, it } from "vitest";
import { until } from "../support/wait.js";
import { AUTO_MERGE, BROKEN, sharedWorld } from "./world.js";

const world = sharedWorld();
const on = (line, body) => ({ path: "a.js", line, body });

describe.concurrent("reviews", () => {
  it("follows each reviewer's latest verdict, and an approval only for its commit", async () => {
    const { repo, pull, caughtUp } = await world.withPull({
      reactions: { "changes-requested": { enabled: false } },
    });
    const reviewIs = (state) => world.rondo.waitFor(pull.id, ({ review }) => review === state);
    repo.setCheck(pull.number);
    repo.approve(pull.number, { as: "second-reviewer" });
    const request = repo.requestChanges(pull.number);
    repo.review(pull.number, { body: "Still looking" });
    expect(await caughtUp(pull)).toMatchObject({ status: "ChangesRequested", turn: null });

    repo.dismissReview(request.id);
    await reviewIs("approved");
    repo.requestChanges(pull.number, { comments: [on(2, "Hm")] });
    await reviewIs("changes_requested");
    repo.approve(pull.number);
    await reviewIs("approved");

    repo.setCheck(repo.push({ pull: pull.number, files: { "b.js": "more\n" } }));
    repo.resolveThread(repo.reviewComments(pull.number)[0].id);
    await world.rondo.waitFor(pull.id, "ReviewPending");
  });

  it("requests another review after a fix, but not from somebody who has approved the fix already", async () => {
    const { repo, runner, pull, writes, caughtUp } = await world.withPull();
    repo.requestChanges(pull.number, { body: "Rename it" });
    repo.requestChanges(pull.number, { body: "Shorten it", as: "second-reviewer" });
    await caughtUp(pull);
    const turn = await runner.nextTurn(pull.id);
    const head = repo.push({ branch: pull.branch, files: { "a.js": "fixed\n" }, as: world.github.login });
    repo.approve(pull.number);
    await turn.complete({ head });

    const asked = () => writes("/requested_reviewers").flatMap(({ body }) => body.reviewers);
    await until("the request", () => asked().includes("second-reviewer"));
    await caughtUp(pull);
    expect(asked()).toEqual(["second-reviewer"]);
  });

  it("replies once in each thread after the turn, also when GitHub's answer is lost", async () => {
    const { repo, runner, push, pull, fail, caughtUp } = await world.withPull();
    const range = { ...on(3, "And these lines"), start_line: 1 };
    repo.requestChanges(pull.number, { body: "Two things", comments: [on(2, "Rename this"), range] });
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toMatch(/Two things[\s\S]*a\.js:2\n[\s\S]*Rename this[\s\S]*a\.js:1-3\n/);

    const lost = fail({ method: "POST", path: "/replies", afterApplying: true });
    const head = await push(turn, { summary: "Renamed it, as @reviewer asked." });
    await until("the second reply", () => repo.threads(pull.number)[1].comments.length > 1);
    for (const { comments } of repo.threads(pull.number)) {
      expect(comments).toHaveLength(2);
      expect(comments[1].body).toContain(
        `Pushed ${head} in answer to this review.\n\nRenamed it, as @\u200breviewer`,
      );
    }
    expect(lost.hits).toBe(1);
    expect(await caughtUp(pull)).toMatchObject({ turn: null, attention: expect.stringContaining("again") });
  });

  it("answers a review without threads in the conversation, shortened and with a link to the rest", async () => {
    const { repo, runner, pull } = await world.withPull();
    repo.requestChanges(pull.number, { body: "Why not a map?" });
    await (await runner.nextTurn(pull.id)).complete({
      head: pull.head,
      summary: "Order matters. ".repeat(1000),
    });

    const { body } = await until("the answer", () => repo.comments(pull.number)[0]);
    expect(body).toContain("No change was made for this.\n\nOrder matters.");
    expect(body.length).toBeLessThan(2000);
    expect(body).toMatch(new RegExp(`\\[Read the rest\\]\\(.*/sessions/${pull.id}\\)$`));
  });

  it("does not merge over an unresolved thread, and passes a comment's review on with it", async () => {
    const { repo, runner, pull, accept, caughtUp } = await world.withPull({ reactions: AUTO_MERGE });
    repo.review(pull.number, { as: "second-reviewer", body: "Think of old callers" });
    expect(await caughtUp(pull)).toMatchObject({ review: "changes_requested", turn: "queued" });

    const comment = repo.inlineComment(pull.number, { ...on(2, "Is this safe?"), as: "second-reviewer" });
    accept(pull);
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toMatch(/Think of old callers[\s\S]*Is this safe\?/);
    await turn.complete({ head: pull.head, summary: "It is." });
    expect(await caughtUp(pull)).toMatchObject({ status: "ChangesRequested", turn: null });

    await world.command(pull, "retry");
    const again = await runner.nextTurn(pull.id);
    expect(again.prompt).toContain("Is this safe?");
    await again.complete({ head: pull.head });
    repo.resolveThread(comment.id);
    // No commit has met the review's own request.
    await world.rondo.waitFor(pull.id, "Approved");
    repo.approve(pull.number, { as: "second-reviewer" });
    await world.rondo.waitFor(pull.id, "Merged");
  });

  it("lets nothing that a stranger or a reader writes reach the agent or count as a verdict", async () => {
    const { repo, runner, pull, caughtUp } = await world.withPull({ reactions: AUTO_MERGE });
    repo.setCheck(pull.number);
    for (const as of ["stranger", "reader"]) {
      repo.comment(pull.number, "OUTSIDE conversation", { as });
      repo.review(pull.number, { as, body: "OUTSIDE remark" });
      repo.requestChanges(pull.number, { as, body: "OUTSIDE review", comments: [on(2, "OUTSIDE comment")] });
    }
    repo.approve(pull.number, { as: "stranger" });
    expect(await caughtUp(pull)).toMatchObject({ status: "CiPassing", turn: null });

    repo.inlineComment(pull.number, {
      in_reply_to: repo.reviewComments(pull.number)[0].id,
      body: "Use a constant",
    });
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toContain("Use a constant");
    expect(JSON.stringify(turn.spec)).not.toContain("OUTSIDE");
  });

  it("waits with the comments of a review until it is submitted", async () => {
    const { repo, runner, pull, fail, caughtUp } = await world.withPull();
    await caughtUp(pull);
    const review = repo.review(pull.number, { comments: [on(2, "Half a thought")] });
    const unsubmitted = fail({
      path: "/reviews",
      status: 200,
      body: [{ ...review, state: "PENDING" }],
      times: 1000,
    });
    expect(await caughtUp(pull)).toMatchObject({ review: "pending", turn: null });

    unsubmitted.clear();
    await caughtUp(pull);
    expect((await runner.nextTurn(pull.id)).prompt).toContain("Half a thought");
  });

  it("gives a bot's comments to the agent before it merges", async () => {
    const { repo, runner, pull, accept } = await world.withPull({ reactions: AUTO_MERGE });
    repo.inlineComment(pull.number, { ...on(2, "Possible null"), as: "bugbot[bot]" });
    accept(pull);
    const turn = await runner.nextTurn(pull.id);
    expect(turn.prompt).toContain("Possible null");
    expect(repo.pull(pull.number).merged).toBe(false);

    await turn.complete({ head: pull.head, summary: "It is never null." });
    await world.rondo.waitFor(pull.id, "Merged");
    expect((await world.rondo.messages(pull.id)).at(-1).source).toBe("bugbot-comments");
  });
});

describe.concurrent("several problems", () => {
  it("go to the agent in one turn, without those that are over by then", async () => {
    const { repo, runner, pull, caughtUp } = await world.withPull();
    repo.setCheck(pull.number, { ...BROKEN, name: "unit" });
    repo.setCheck(pull.number, { ...BROKEN, name: "lint" });
    const settled = repo.inlineComment(pull.number, on(1, "Never mind this"));
    await caughtUp(pull);

    // No webhook tells of the rest, so only the read before delivery can.
    repo.setDeliveryCount(0);
    repo.setCheck(pull.number, { name: "lint" });
    repo.resolveThread(settled.id);
    repo.requestChanges(pull.number, { comments: [on(2, "Rename this")] });
    repo.push({ files: { "a.js": "one\nother\nthree\n" } });

    const { prompt } = await runner.nextTurn(pull.id);
    expect(prompt).toMatch(/conflicts with main[\s\S]*## unit[\s\S]*Rename this/);
    expect(prompt).not.toMatch(/## lint|Never mind/);
  });

  it("cost no turn when all are over before a runner is free", async () => {
    const { repo, runner, pull } = await world.withPull();
    repo.setCheck(pull.number, BROKEN);
    await world.rondo.waitFor(pull.id, ({ turn }) => turn === "queued");
    repo.setDeliveryCount(0);
    repo.setCheck(pull.number);

    await until("the turn to be dropped", async () => {
      expect(await runner.poll(pull.id)).toBeUndefined();
      return (await world.rondo.session(pull.id)).status === "CiPassing";
    });
    expect(await world.rondo.session(pull.id)).toMatchObject({ turn: null, metrics: { turns: 1 } });
  });
});

import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { task, verdict } from "../backlog/agent.js";
import { finding, INJECTION, NULL_CART, ROUNDING } from "../core/review/samples.js";
import { until } from "../support/wait.js";
import { fixturesOf } from "./fixtures.js";
import { openLiveWorld, RESTORED, UPGRADED } from "./live-world.js";
import { answer, broken, FLAKY, finishReview, finishWell, playUpTo, pushFile, typeOf } from "./playing.js";

// Each test takes one scene of `histories/live` to its end. The scene says what had happened by the upgrade.

const CASES = fixturesOf("live").flatMap((fixture) =>
  [UPGRADED, RESTORED].map((way) => [fixture, way.name, way]),
);

const WEEK_MS = 7 * 86_400_000;

const repeatsIn = (texts) => texts.filter((text, index) => texts.indexOf(text) !== index);
const bodiesOf = (comments) => comments.map(({ body }) => body);

describe.for(CASES)("the live work in %s, %s", ([fixture, , way]) => {
  let world;
  let site;

  beforeAll(async () => {
    world = await openLiveWorld(fixture, way);
    site = world.site;
  });

  afterAll(() => world?.stop());

  const toldOf = (id, reaction) =>
    world.told().filter((each) => each.session_id === id && each.reaction === reaction);
  const countOf = async (id, type) =>
    (await site.events(id)).filter(({ event_type }) => event_type === type).length;
  const writesTo = (repo, ending) =>
    world.github.requests.filter(
      ({ method, path }) => method !== "GET" && path.includes(`/${repo.fullName}/`) && ending.test(path),
    );

  /** Resuming a restored change queues one turn without the agent, which checks and pushes its branch again. */
  async function pushAgain({ id, before, repo, runner }) {
    if (way !== RESTORED) return;
    const turn = await runner.nextJob(id);
    expect(turn.spec).toMatchObject({ kind: "turn", prompt: null });
    await turn.complete({ head: repo.sha(before.branch) });
  }

  async function expectAsBefore(scene) {
    const { id, before } = scene;
    await pushAgain(scene);
    const { status, turn, pr_number, ci, review, metrics, attention } = before;
    const { turns, ci_runs, ci_failures, review_rounds } = metrics;
    expect(await site.session(id)).toMatchObject({
      ...{ status, turn, pr_number, ci, review, attention },
      metrics: { turns, ci_runs, ci_failures, review_rounds },
    });
  }

  /** A restored session's workspace stays on a runner that the new server does not know. */
  async function cleanUp({ id, runner }) {
    if (way === RESTORED) return;
    const job = await runner.nextJob(id);
    expect(typeOf(job)).toBe("cleanup");
    await finishWell(job);
    await site.waitForEvent(id, "SessionCleaned");
  }

  /** A person merges the session's pull request. Resolves to the session at its end. */
  async function merge(scene) {
    const { pr_number } = await site.waitFor(scene.id, ({ review }) => review !== null);
    scene.repo.merge(pr_number);
    await site.waitFor(scene.id, "Merged");
    await cleanUp(scene);
    expect(scene.repo.pulls()).toHaveLength(1);
    return site.session(scene.id);
  }

  /** Each finding is on the pull request once, and one comment sums the review up. */
  async function expectPostedOnce({ id, repo }, descriptions) {
    await site.waitFor(id, "Done");
    const [{ number }] = repo.pulls();
    expect(bodiesOf(repo.reviewComments(number))).toEqual(
      descriptions.map((each) => expect.stringContaining(each)),
    );
    expect(repo.reviews(number)).toHaveLength(1);
    expect(bodiesOf(repo.comments(number))).toEqual([
      "/rondo review",
      expect.stringContaining(`${descriptions.length} finding`),
    ]);
  }

  describe.concurrent("a change", () => {
    it("answers each thread once, sends only the new one, and runs no check again twice", async () => {
      const scene = await world.scene("threads");
      const { id, repo, runner, number, before } = scene;
      const replies = () => repo.threads(number).map(({ comments }) => bodiesOf(comments.slice(1)));
      const head = repo.sha(before.branch);

      const begun = await scene.begunJob();
      expect(begun.prompt).toContain("Third thread");
      await begun.complete({ head, summary: "The third is as it should be." });
      await until("the third reply", () => replies()[2].length > 0);
      repo.setCheck(number, FLAKY);
      await site.waitFor(id, ({ ci }) => ci === "failing");

      const next = await runner.nextTurn(id);
      const prompts = begun.prompt + next.prompt;
      expect(next.prompt).toContain("ECONNRESET");
      expect(prompts.match(/\w+ thread$/gm)).toEqual(["Third thread", "Fourth thread"]);
      await pushFile(repo, next, "c.js", "Did the rest.");
      await until("the fourth reply", () => replies()[3].length > 0);

      expect(await merge(scene)).toMatchObject({ metrics: { review_rounds: 2, ci_failures: 1 } });
      expect(replies()).toEqual([
        [expect.stringContaining("Did the first two.")],
        [expect.stringContaining("Did the first two.")],
        [expect.stringContaining("The third is as it should be.")],
        [expect.any(String)],
      ]);
      expect(writesTo(repo, /rerun$/)).toEqual([]);
      expect(await countOf(id, "ReviewChangesRequested")).toBe(2);
      const issue = Number(before.issue_id);
      await until("the issue to close", () => repo.issue(issue).state === "closed");
      await expect.poll(() => bodiesOf(repo.comments(issue))).toEqual([expect.stringContaining("Merged")]);
    });

    it("runs its queued fix for CI, and has no retry left after it", async () => {
      const scene = await world.scene("failing");
      const { id, repo, runner } = scene;
      const turn = await runner.nextTurn(id);
      expect(turn.prompt).toContain("expected two");
      repo.setCheck(await pushFile(repo, turn, "c.js"), broken("three"));

      await until("the escalation", () => toldOf(id, "ci-failed").length > 0);
      expect(await site.session(id)).toMatchObject({ turn: null, attention: expect.any(String) });
      expect(await merge(scene)).toMatchObject({ metrics: { turns: 3, ci_failures: 3 } });
      expect(toldOf(id, "ci-failed")).toHaveLength(1);
    });

    it("is still ready, and is merged on a person's order", async () => {
      const scene = await world.scene("ready");
      await expectAsBefore(scene);
      await site.data("POST", `/sessions/${scene.id}/merge`, { commit: scene.before.ready_commit });
      await site.waitFor(scene.id, "Merged");
      await cleanUp(scene);
      expect(toldOf(scene.id, "approved-and-green")).toHaveLength(1);
      expect(await countOf(scene.id, "ReviewApproved")).toBe(1);
    });

    it("is cleaned up after its merge, unless its runner has been away for a week", async () => {
      const { id, before, runner } = await world.scene("merged");
      if (way === UPGRADED) {
        const { data } = await until("the clean-up's end", async () => {
          const job = await runner.poll(id);
          if (job) await finishWell(job);
          return (await site.events(id)).find(({ event_type }) => event_type === "SessionCleaned");
        });
        const isOverdue = Date.now() - Date.parse(before.last_activity_at) > WEEK_MS;
        expect(isOverdue ? [null, before.workspace_path] : [null]).toContain(data.kept);
      }
      expect(await site.session(id)).toMatchObject({ status: "Merged" });
      expect(await countOf(id, "PrMerged")).toBe(1);
    });

    it("stays held by its model review until a person accepts it", async () => {
      const scene = await world.scene("held");
      if (way === UPGRADED) await expectAsBefore(scene);
      expect(scene.repo.pulls()).toEqual([]);
      expect(await site.cli(["review", "accept", scene.id])).toMatchObject({ code: 0 });
      await pushAgain(scene);
      expect(await merge(scene)).toMatchObject({ metrics: { turns: 1 } });
      expect(toldOf(scene.id, "agent-needs-input")).toHaveLength(1);
    });

    it("goes on with its plan from the task that was being validated", async () => {
      const scene = await world.scene("validating");
      const { id, repo, runner, backlog } = scene;
      await pushAgain(scene);
      const validation = await scene.begunJob();
      expect(validation.spec.task).toMatchObject({
        type: "validate",
        prompt: expect.stringContaining("t2.txt"),
      });
      await answer(validation, verdict(true));

      const turn = await runner.nextTurn(id);
      expect(turn.prompt.match(/^## Task \w+/gm)).toEqual(["## Task t3"]);
      await pushFile(repo, turn, "t3.txt");
      const last = await runner.nextJob(id);
      expect(last.spec.task.since).toBe(validation.spec.task.head);
      await answer(last, verdict(true));

      expect(await merge(scene)).toMatchObject({ metrics: { turns: 3 } });
      expect(repo.pulls()[0].body).toContain("- [x] Write t1\n- [x] Write t2\n- [x] Write t3");
      await until("the item's end", async () => (await backlog.item(1)).status === "completed");
    });

    it("waits at its gate until a person lets it through", async () => {
      const scene = await world.scene("gate");
      const { repo, backlog } = scene;
      await expectAsBefore(scene);
      const [decision, ...others] = await backlog.decisions();
      expect([repo.pulls(), others]).toEqual([[], []]);
      await backlog.approve(decision);

      expect(await merge(scene)).toMatchObject({ metrics: { turns: 1 } });
      await backlog.planIs(decision.plan_id, "completed");
    });
  });

  describe.concurrent("a review", () => {
    it("is finished by its runner, and posted", async () => {
      const scene = await world.scene("reviewing");
      await finishReview(await scene.begunJob(), [finding({ path: "a.js", start_line: 2, end_line: 2 })]);
      await expectPostedOnce(scene, [NULL_CART]);
    });

    it.for([
      ["is posted once GitHub is back", "unposted"],
      ["is not posted again when GitHub's answer was lost", "posted"],
    ])("%s", async ([, name]) => {
      const scene = await world.scene(name);
      await expectPostedOnce(scene, [INJECTION, ROUNDING]);
      expect(await scene.runner.poll()).toBeUndefined();
    });
  });

  describe.concurrent("a question", () => {
    it("of the planner becomes a draft", async () => {
      const { id, backlog, begunJob } = await world.scene("planning");
      await answer(await begunJob(), { tasks: [task("t1"), task("t2")] });
      await site.waitFor(id, "Done");
      const { plan_id } = await backlog.decision("plan_approval");
      expect(await backlog.plans(true)).toMatchObject([
        { id: plan_id, version: 1, status: "draft", tasks: [{ id: "t1" }, { id: "t2" }] },
      ]);
    });

    it("of a milestone's design becomes a decision", async () => {
      const { id, backlog, begunJob } = await world.scene("design");
      await finishWell(await begunJob());
      await site.waitFor(id, "Done");
      expect((await backlog.decision("milestone_approval")).detail).toContain("Each letter has a file");
    });

    it("of a queued triage is asked, and its milestone goes on to be shipped", async () => {
      const scene = await world.scene("triage");
      const { job, before } = await playUpTo("ship", scene);
      await finishWell(job, scene.repo);
      await until("the idle state", async () => (await scene.backlog.orchestrator()).state === "idle");
      expect(before.filter((type) => type !== "cleanup")).toEqual([
        "triage",
        "design",
        "plan",
        "turn",
        "validate",
        "review",
      ]);
      expect(await site.session(scene.id)).toMatchObject({ status: "Done" });
    });
  });

  describe.concurrent("a release", () => {
    it("is shipped", async () => {
      const { id, repo, backlog, begunJob } = await world.scene("shipping");
      const job = await begunJob();
      // By this id a runner knows a tag that an earlier try has pushed.
      expect(job.spec.release).toEqual(world.scenes.shipping.job.spec.release);
      await finishWell(job, repo);
      await site.waitFor(id, "Done");
      await until("the idle state", async () => (await backlog.orchestrator()).state === "idle");
      expect((await backlog.orchestrator()).last_shipped).toMatchObject({
        tag: "v0.1.0",
        commit: repo.sha(),
      });
    });
  });

  describe.concurrent("an effect in the outbox", () => {
    it("finds the pull request that it had opened", async () => {
      const scene = await world.scene("opening");
      await merge(scene);
      expect(await countOf(scene.id, "PrCreated")).toBe(1);
    });

    it("posts the reply that GitHub lacks, and not the one that it has", async () => {
      const scene = await world.scene("replying");
      const { repo, number } = scene;
      await until("the second reply", () => repo.threads(number)[1].comments.length > 1);
      expect(await merge(scene)).toMatchObject({ metrics: { turns: 2 } });
      expect(repo.threads(number).map(({ comments }) => bodiesOf(comments.slice(1)))).toEqual(
        Array(2).fill([expect.stringContaining("Did both.")]),
      );
    });

    it("finds that its merge went through", async () => {
      const scene = await world.scene("merging");
      expect(scene.before.status).toBe("Approved");
      await site.waitFor(scene.id, "Merged");
      await cleanUp(scene);
      expect(writesTo(scene.repo, /merge/)).toEqual([]);
    });

    it("tells a person and the issue of an exit, after which the session can be restored", async () => {
      const scene = await world.scene("telling");
      const { id, repo, runner, before } = scene;
      const comments = () => repo.comments(Number(before.issue_id));
      await until("both to be told", () => toldOf(id, "agent-exited").length > 0 && comments().length > 0);

      // Resuming it after a backup has restored it already.
      if (way !== RESTORED) await site.data("POST", `/sessions/${id}/restore`);
      await pushFile(repo, await runner.nextTurn(id), "b.js");
      await merge(scene);
      expect([toldOf(id, "agent-exited").length, comments().length]).toEqual([1, 1]);
    });
  });

  it("has ended every session, and told and posted nothing twice", async () => {
    expect((await site.data("GET", "/sessions")).map(({ id, status }) => `${id} ${status}`)).toEqual([]);
    expect(world.github.violations).toEqual([]);
    await world.github.settled();

    const told = world
      .told()
      .map(({ project_id, session_id, message }) => [project_id, session_id, message].join(" "));
    const posted = Object.values(world.repos).flatMap((repo) => [
      ...[1, ...repo.pulls().map(({ number }) => number)].flatMap((number) => repo.comments(number)),
      ...repo.pulls().flatMap(({ number }) => repo.reviewComments(number)),
    ]);
    const postings = new Map(
      posted.map((each) => [
        each.id,
        [each.issue_url ?? each.pull_request_url, each.in_reply_to_id, each.body].join(" "),
      ]),
    );
    expect(Math.min(told.length, postings.size)).toBeGreaterThan(20);
    expect([repeatsIn(told), repeatsIn([...postings.values()])]).toEqual([[], []]);
  });
});

import { finding } from "../../../core/review/samples.js";
import { until } from "../../../support/wait.js";
import { broken, FLAKY, finishReview, onLine, pushFile } from "../../playing.js";

/**
 * A change for an issue. Its first two threads are answered, the agent is at work on a third, and a fourth has
 * not been sent. Two requests for changes are counted, and a flaky check is being run again.
 */
const threads = {
  async play({ site, repo, runner, openPull, caughtUp }) {
    const issue = repo.openIssue({ title: "Count the stock" });
    const pull = await openPull({ spawn: { issue_id: issue.number } });
    const { id, number } = pull;
    repo.requestChanges(number, { comments: [onLine(1, "First thread"), onLine(2, "Second thread")] });
    await pushFile(repo, await runner.nextTurn(id), "b.js", "Did the first two.");
    await until("two replies", () => repo.reviewComments(number).length === 4);

    repo.setCheck(number, FLAKY);
    await until("the re-run", () => repo.checks(number).length === 2);
    repo.requestChanges(number, { as: "second-reviewer", comments: [onLine(3, "Third thread")] });
    await site.waitFor(id, ({ metrics }) => metrics.review_rounds === 2);
    const job = await runner.nextTurn(id);
    repo.inlineComment(number, onLine(2, "Fourth thread"));
    await caughtUp(pull);
    return { id, job };
  },
};

/** CI has failed twice. The agent was told of the first failure, and the turn for the second is queued. */
const failing = {
  async play({ site, repo, runner, openPull }) {
    const { id, number } = await openPull();
    repo.setCheck(number, broken("one"));
    repo.setCheck(await pushFile(repo, await runner.nextTurn(id), "b.js"), broken("two"));
    await site.waitFor(id, ({ turn, metrics }) => turn === "queued" && metrics.ci_failures === 2);
    return { id };
  },
};

/** A person has been told that the pull request is ready, and has not merged it. */
const ready = {
  async play({ receiver, openPull, accept }) {
    const pull = await openPull();
    accept(pull);
    await until("the notification", () =>
      receiver.webhooks().some(({ body }) => body.session_id === pull.id),
    );
    return pull;
  },
};

/** The pull request is merged. A runner has the lease for the clean-up, and has not begun it. */
const merged = {
  async play({ site, repo, runner, openPull }) {
    const { id, number } = await openPull();
    repo.merge(number);
    await site.waitFor(id, "Merged");
    await until("the lease", () => runner.sync().then(() => runner.leases.length > 0));
    return { id };
  },
};

/** The model's review has used its only round, so a person must decide. */
const held = {
  settings: { review: { in_session: true, single: true, max_rounds: 1 } },
  async play({ site, name, runner, push }) {
    const { id } = await site.spawn(name);
    await push(await runner.nextTurn(id));
    await finishReview(await runner.nextJob(id), [finding({ path: "a.js", start_line: 2, end_line: 2 })]);
    await site.waitFor(id, ({ attention }) => attention);
    return { id };
  },
};

/** A runner is reviewing somebody's pull request. */
export const reviewing = {
  async play({ repo, runner }) {
    const { number } = repo.openPullRequest({ files: { "a.js": "one\nchanged\nthree\n" } });
    repo.comment(number, "/rondo review");
    const job = await runner.nextJob();
    return { id: job.session_id, job };
  },
};

export const pullScenes = { failing, held, merged, ready, reviewing, threads };

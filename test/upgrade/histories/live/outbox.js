import { finding, INJECTION, ROUNDING } from "../../../core/review/samples.js";
import { until } from "../../../support/wait.js";
import { finishReview, onLine, pushFile } from "../../playing.js";
import { reviewing } from "./pulls.js";

// Each of these scenes ends with an effect in the outbox.

/** GitHub does what is asked, and Rondo never hears so. */
const ANSWER_LOST = { afterApplying: true, hang: true };
/** The destination is down, and does nothing. */
const DOWN = { status: 503, times: 1000 };

const struck = (fault) => until(`a request for ${fault.path ?? "the receiver"}`, () => fault.hits > 0);

const FINDINGS = [INJECTION, ROUNDING].map((description) =>
  finding({ description, path: "a.js", start_line: 2, end_line: 2 }),
);

/** A review is finished, and waits to be posted. */
function reviewMeeting(fault) {
  return {
    async play(stage) {
      const { id, job } = await reviewing.play(stage);
      const failure = stage.fail({ method: "POST", path: "/reviews", ...fault });
      await finishReview(job, FINDINGS);
      await struck(failure);
      return { id };
    },
  };
}

const unposted = reviewMeeting(DOWN);
const posted = reviewMeeting(ANSWER_LOST);

/** GitHub has opened the pull request. */
const opening = {
  async play({ site, name, runner, push, fail }) {
    const { id } = await site.spawn(name);
    const fault = fail({ method: "POST", path: "pulls", ...ANSWER_LOST });
    await push(await runner.nextTurn(id));
    await struck(fault);
    return { id };
  },
};

/** Of two replies, GitHub has the first, and the second waits behind it. */
const replying = {
  async play({ repo, runner, openPull, fail }) {
    const { id, number } = await openPull();
    repo.requestChanges(number, { comments: [onLine(1, "First thread"), onLine(2, "Second thread")] });
    const fault = fail({ method: "POST", path: "/replies", ...ANSWER_LOST });
    await pushFile(repo, await runner.nextTurn(id), "b.js", "Did both.");
    await struck(fault);
    return { id };
  },
};

/** GitHub has merged the pull request, and answers no read that would show it. */
const merging = {
  settings: { reactions: { "approved-and-green": { action: "auto_merge" } } },
  async play({ openPull, accept, fail }) {
    const pull = await openPull();
    const fault = fail({ method: "PUT", path: "/merge(-async)?", ...ANSWER_LOST });
    fail({
      method: "GET",
      path: `pulls/${pull.number}`,
      hang: true,
      times: 1000,
      when: () => fault.hits > 0,
    });
    accept(pull);
    await struck(fault);
    return pull;
  },
};

/** A person is yet to be told that the agent has exited, and the issue is yet to get its status comment. */
const telling = {
  async play({ site, name, repo, runner, receiver, fail }) {
    const comment = fail({ method: "POST", path: "/comments", ...DOWN });
    const { id } = await site.spawn(name, { issue_id: repo.openIssue({ title: "Count the stock" }).number });
    const notification = receiver.fail({ ...DOWN, when: ({ body }) => body.session_id === id });
    await (await runner.nextTurn(id)).fail();
    await Promise.all([comment, notification].map(struck));
    return { id };
  },
};

export const outboxScenes = { merging, opening, posted, replying, telling, unposted };

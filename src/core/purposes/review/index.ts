import type { PullOutline } from "../../model/pull.ts";
import { wordsAt } from "../../model/pull-words.ts";
import { seriesOfPull } from "../../model/repository.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { describeRound } from "../../review/findings/summary.ts";
import { refusing, SHARED } from "../../session/inputs.ts";
import { askFailure } from "../../session/jobs/failure.ts";
import { askOrder } from "../../session/jobs/job.ts";
import { exitSession } from "../../session/jobs/restart.ts";
import { recordReview, reviewSpec } from "../../session/jobs/review.ts";
import type { Origin } from "../../session/spawn.ts";
import type { Purpose } from "../../session/step/purpose.ts";

/** The state of a session that has a model review one commit of somebody's pull request, and posts the result there. */
export interface PullReview {
  kind: "review";
  pull: { id: string; url: string };
  head: string;
  isFork: boolean;
  /** The branch among whose reviews this one is counted as a round. */
  series: string;
  state: "due" | "posting" | "posted" | "superseded";
  /** How the review came out, in words. */
  verdict?: string;
}

/** The pull request's ref stands in for the session's branch. */
export function reviewOrigin(
  { id, url, title, body, base, branch, ref, head, isFork }: PullOutline,
  settings: ProjectSettings,
): Origin<PullReview> {
  return {
    title: `Review ${wordsAt(url).reference(id)}: ${title}`,
    task: `${title}\n\n${body}`,
    role: "reviewer",
    branch: ref,
    base,
    agent: settings.review.respondent.agent,
    purpose: {
      kind: "review",
      pull: { id, url },
      head,
      isFork,
      series: seriesOfPull(id, branch, isFork),
      state: "due",
    },
  };
}

export const review: Purpose<PullReview, { type: "review_posted" } | { type: "superseded" }> = {
  next({ purpose: { state, pull, verdict }, settings }) {
    switch (state) {
      case "due":
        return { run: askOrder("review", settings.review.respondent) };
      case "posting":
        return { wait: { code: "posting_review", text: "Posting the review" } };
      case "posted":
        return { end: { status: "Done", reason: `Reviewed ${wordsAt(pull.url).name(pull.id)}. ${verdict}` } };
      case "superseded":
        return { end: { status: "Killed", reason: "A later commit is being reviewed" } };
    }
  },

  spec(session, _run, settings) {
    const { series, head, isFork } = session.purpose;
    return reviewSpec(session, settings, { series, head, pull_ref: session.branch, is_fork: isFork });
  },

  finish(step, run, outcome) {
    const { session, purpose, settings } = step;
    const review = outcome.kind === "reviewed" ? recordReview(step, run, outcome.review) : null;
    if (session.end) return;
    if (review) {
      purpose.state = "posting";
      purpose.verdict = describeRound(review);
    } else {
      const failure = askFailure(step, run, settings.review.respondent.agent, outcome);
      if (!failure) return;
      exitSession(step, `The review failed. ${failure.message}`, failure.restartable);
    }
    step.effects.push({ type: "post_review", pullId: purpose.pull.id, review });
  },

  ties: ({ pull }) => ({ subject: pull }),

  inputs: {
    send: refusing("is a review, and takes no messages"),
    review_posted({ purpose }) {
      if (purpose.state === "posting") purpose.state = "posted";
    },
    superseded({ purpose }) {
      purpose.state = "superseded";
    },
    effect_failed(step, input) {
      const { effect, message } = input;
      if (effect.type !== "post_review" || !effect.review) return SHARED.effect_failed(step, input);
      if (step.session.end || step.purpose.state !== "posting") return;
      step.purpose.state = "due";
      exitSession(step, `The review could not be posted: ${message}`, false);
    },
  },
};

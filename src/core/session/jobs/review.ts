import type { Run, Session } from "../../model/live/session.ts";
import { formatUsd } from "../../model/money/money.ts";
import type { JobSpec, ReviewTask } from "../../model/protocol/job.ts";
import { repositoryKey } from "../../model/repository.ts";
import { NO_HISTORY, type Review } from "../../model/review/review.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { describeRound } from "../../review/findings/summary.ts";
import type { Step } from "../step/purpose.ts";
import { emit } from "../step/step.ts";
import { workspaceSpec } from "./job.ts";

function reviewIdOf({ id, fence }: Session): string {
  return `${id}-${fence}`;
}

/** The job in which a model reviews a commit. The Project object adds the earlier rounds, which are in D1. */
export function reviewSpec(
  session: Session,
  settings: ProjectSettings,
  target: Pick<ReviewTask, "series" | "head" | "pull_ref" | "is_fork">,
): JobSpec {
  const { respondent, single, personas } = settings.review;
  return {
    kind: "ask",
    workspace: workspaceSpec(session, settings),
    respondent,
    task: {
      type: "review",
      id: reviewIdOf(session),
      repository: repositoryKey(settings.repo),
      ...target,
      intent: session.task,
      rules: settings.agent_rules,
      personas: single ? [] : personas,
      history: NO_HISTORY,
    },
  };
}

/** Adds a finished review to the record. Its ids, and its cost where that is known, come from the server and not the runner. */
export function recordReview(step: Step, run: Run, reported: Review): Review {
  const { session, settings } = step;
  const { nanoUsd } = session.cost;
  const isPriced = (run.unsettled ?? []).every(({ tokens }) => tokens === 0) && reported.models.length > 0;
  const review = {
    ...reported,
    id: reviewIdOf(session),
    repository: repositoryKey(settings.repo),
    project_id: session.projectId,
    session_id: session.id,
    cost_usd: isPriced && nanoUsd !== null ? formatUsd(nanoUsd - run.spentBefore) : reported.cost_usd,
  };
  step.reviews.push(review);
  const data = { reaction: "review", review_id: review.id, round: review.round };
  emit(step, "ReactionTriggered", `Reviewed ${review.head?.slice(0, 7)}. ${describeRound(review)}`, data);
  return review;
}

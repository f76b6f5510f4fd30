import type { Halt, Phase, Progress } from "../../../model/live/progress.ts";
import { attentionText } from "../../../model/session/need.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { willRestart } from "../../../session/jobs/restart.ts";
import { authorsOf, type ChangeSession } from "../state/change.ts";
import { heldReviewNeed } from "./model-review.ts";
import { escalationOf, taskOf } from "./plan.ts";

function phaseOf({ end, purpose: { plan, modelReview, pull } }: ChangeSession): Phase {
  if (pull || end?.status === "Done" || modelReview?.state === "over") return "reviewed";
  if (modelReview) return "checked";
  return plan?.state === "over" ? "built" : "working";
}

function haltOf(session: ChangeSession): Halt | null {
  const { id, fence } = session;
  const { plan, modelReview } = session.purpose;
  const task = taskOf(session);
  if (task?.status === "escalated") {
    return { kind: "task", key: `${id}:${fence}`, title: escalationOf(task), detail: task.feedback ?? "" };
  }
  if (plan?.state === "gate") {
    const detail = `The work is on the branch ${session.branch}.`;
    return { kind: "gate", key: `${id}:gate:${plan.tasks.length}`, title: "Its tasks are done", detail };
  }
  if (modelReview?.state !== "held" || session.job?.kind === "turn") return null;
  const detail = attentionText(id, heldReviewNeed(modelReview));
  return { kind: "review", key: `${id}:${fence}`, title: "Its review is not clean", detail };
}

export function progress(session: ChangeSession, settings: ProjectSettings): Partial<Progress> {
  const { end, exit, purpose } = session;
  const hasFailed = end ? end.status === "Killed" : exit && !willRestart({ session, settings });
  const failed = hasFailed && taskOf(session);
  return {
    model: authorsOf(purpose, settings)[0].agent_config.model ?? null,
    head: purpose.work?.head ?? null,
    prUrl: purpose.pull?.url ?? null,
    phase: phaseOf(session),
    halt: haltOf(session),
    tasks:
      purpose.plan?.tasks.map((task) => (task === failed ? { ...task, status: "failed" } : task)) ?? null,
  };
}

import { Refusal } from "../model/refusal.ts";
import { currentFacts } from "../pull/current.ts";
import { rerunOutsideFailures } from "../pull/rerun.ts";
import { commentId, openComments } from "../pull/review.ts";
import { resetClock } from "../reaction/episode.ts";
import { endSession } from "./end.ts";
import { onlyAsks, stopJob } from "./job.ts";
import { revive } from "./restart.ts";
import type { Session } from "./session.ts";
import { reopenTask } from "./steering.ts";
import { emit, queueMessage, type Step } from "./step.ts";

/** Keeps a session well inside the 2 MB that one row may hold. */
const MAX_WAITING_BYTES = 768 * 1024;

export function refuseEnded(id: string, status: string): Refusal {
  return new Refusal(409, `Session ${id} has ended (${status}). Spawn a new one to go on`);
}

function requireLive(session: Session): void {
  if (session.end) throw refuseEnded(session.id, session.end.status);
}

export function send(step: Step, { text }: { text: string }): void {
  const { session } = step;
  requireLive(session);
  if (onlyAsks(session)) {
    const what = session.subject ? "is a review" : "writes no code";
    throw new Refusal(409, `Session ${session.id} ${what}, and takes no messages`);
  }

  const waiting = [...session.queue, ...(session.job?.run?.messages ?? [])].map((message) => message.text);
  if (new TextEncoder().encode(JSON.stringify([...waiting, text])).length > MAX_WAITING_BYTES) {
    throw new Refusal(413, `Session ${session.id} has no room for this message until its turn ends`);
  }
  hearFromPerson(step, text);
}

export function hearFromPerson(step: Step, text: string): void {
  reopenTask(step);
  queueMessage(step, "person", text);
  noteAnswer(step.session);
  if (step.session.exit) revive(step, "Restored by a message");
}

/** A person has answered, so whatever goes wrong next is news to them. The retry counts stand. */
function noteAnswer(session: Session): void {
  session.automaticTurns = 0;
  if (session.modelReview) session.modelReview.rounds = 0;
  for (const episode of Object.values(session.episodes)) {
    episode.escalation = null;
    resetClock(episode);
  }
}

export function kill(step: Step): void {
  if (step.session.end) return;
  emit(step, "SessionKilled", "Killed by a person");
  endSession(step, "Killed", "Killed by a person");
}

export function restore(step: Step): void {
  const { session } = step;
  requireLive(session);
  if (!session.exit) {
    throw new Refusal(
      409,
      `Session ${session.id} is ${session.shown.status}. Only an Exited one is restored`,
    );
  }
  session.restarts.count = 0;
  noteAnswer(session);
  revive(step, "Restored by a person");
}

/** A person's fresh start: every problem that still stands is taken up again, with all its retries. */
export function retry(step: Step): void {
  const { session } = step;
  requireLive(session);

  session.episodes = {};
  const facts = currentFacts(session);
  const standing = facts ? openComments(step, facts).map(commentId) : [];
  session.handled = session.handled.filter((id) => id.startsWith("comment:") && !standing.includes(id));
  session.automaticTurns = 0;
  session.restarts.count = 0;
  if (session.modelReview) session.modelReview.rounds = 0;
  if (session.modelReview?.state === "held") session.modelReview.state = "due";
  if (session.pull?.merge?.state === "refused") session.pull.merge = null;
  if (session.pull) step.effects.push({ type: "read_pull" });
  rerunOutsideFailures(step);
  reopenTask(step);

  if (session.exit) revive(step, "Restored by a person");
  else emit(step, "ReactionTriggered", "A person asked for another try", { reaction: "retry" });
  if (session.obstacle?.kind === "no_change") queueMessage(step, "rondo", "Try the task again.");
}

export function pause(step: Step): void {
  requireLive(step.session);
  step.session.paused = true;
  stopJob(step, "A person took over for a while. They may have changed the workspace");
}

export function resume(step: Step): void {
  const { session } = step;
  requireLive(session);
  if (!session.paused) return;

  session.paused = false;
  session.unpublished ||= session.workspaces.length > 0;
  if (session.exit) revive(step, "Restored by a person");
}

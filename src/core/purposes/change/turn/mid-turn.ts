/** What happens to a person's message that comes while a turn runs. */
import type { Message, Run, Session } from "../../../model/live/session.ts";
import type { WaitingMessage } from "../../../model/protocol/steering.ts";
import { clip } from "../../../model/text/outside.ts";
import { continuationPrompt } from "../../../prompts/briefing.ts";
import { heardPrompt, INTERRUPTION_PROMPT } from "../../../prompts/steering.ts";
import { stopJob } from "../../../session/jobs/job.ts";
import { isNews } from "../../../session/reactions/case.ts";
import { emit, recordMessage } from "../../../session/step/step.ts";
import type { Change, ChangeStep } from "../state/change.ts";
import { owe } from "../talk/replies.ts";
import { notePermissions, permissionsFrom } from "./permission.ts";

const INTERRUPTED = "A person interrupted it";
const MAX_HEARD = 10;
const MAX_HEARD_TEXT = 10_000;

/** The turn that runs, unless it is being stopped. */
function openTurn({ job }: Session): { jobId: string; run: Run } | null {
  return job?.kind === "turn" && job.run && !job.run.stopping ? { jobId: job.id, run: job.run } : null;
}

function fromPeople({ queue }: Session): Message[] {
  return queue.filter(({ source }) => source === "person");
}

/** Tells the runner of a message that was just queued. Where the runner is too old to act on that, a person is told. */
export function ringRunner(step: ChangeStep): void {
  const turn = openTurn(step.session);
  if (turn?.run.isSteerable) {
    step.effects.push({ type: "ring", jobId: turn.jobId });
  } else if (turn && isNews(step.session, `unsteerable:${turn.run.runnerId}`)) {
    const message =
      "This turn's runner may push before the agent has the message. Upgrade Rondo on it. To stop the turn, interrupt it";
    emit(step, "ReactionTriggered", message, { reaction: "message" });
  }
}

/** Stops the turn, if one runs. The scheduler starts the next one once the runner has said what this one spent. */
export function interruptTurn(step: ChangeStep): void {
  if (!openTurn(step.session)) return;
  stopJob(step, INTERRUPTED);
  emit(step, "ReactionTriggered", "A person interrupted the turn", { reaction: "interrupt" });
}

/** The messages that a running agent may be given. One that is being stopped gets none. */
export function waitingMessages(session: Session): WaitingMessage[] {
  if (!openTurn(session)) return [];
  return fromPeople(session).map((message) => ({
    id: message.id,
    text: message.text,
    permits: permissionsFrom([message]),
  }));
}

/** The runner asks just before each push, so whatever a person has said or ordered until then comes first. */
export function mayPush(session: Session): boolean {
  return openTurn(session) !== null && fromPeople(session).length === 0;
}

/** Only this takes a message out of the queue during a turn. One that the agent never takes opens the next turn. */
export function onTaken(step: ChangeStep, id: string): void {
  const { session, purpose } = step;
  const message = session.queue.find((each) => each.id === id);
  if (!message) return;
  session.queue = session.queue.filter((each) => each !== message);
  recordMessage(step, message, "delivered");
  notePermissions(session, [message]);
  owe(purpose, message.place ? [message.place] : []);
  purpose.heard = [...(purpose.heard ?? []), clip(message.text, MAX_HEARD_TEXT)].slice(-MAX_HEARD);
}

/** Opens the turn after one that was cut short. */
export function unfinishedPrompt(unfinished: NonNullable<Change["unfinished"]>): string {
  return unfinished.reason === INTERRUPTED ? INTERRUPTION_PROMPT : continuationPrompt(unfinished);
}

/**
 * The conversation has the messages that opened an interrupted turn, and those that were taken during a turn. They
 * are repeated only in the briefing, which only a fresh conversation gets.
 */
export function withHeard({ heard = [], unfinished }: Change, briefing: string | null): string | null {
  const told = [...(unfinished?.reason === INTERRUPTED ? unfinished.prompts : []), ...heard];
  return briefing !== null && told.length > 0 ? `${briefing}\n\n${heardPrompt(told)}` : briefing;
}

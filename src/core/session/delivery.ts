import { clip } from "../model/text/outside.ts";
import { onProblemsDelivered } from "../reaction/attempts.ts";
import type { Run } from "./session.ts";
import { emit, recordMessage, type Step } from "./step.ts";

const MAX_REPEATED_PROMPT = 30_000;
const MAX_REPEATED_PROMPTS = 8;

export function onDelivered(step: Step, run: Run): void {
  const { session } = step;
  if (run.delivered) return;
  run.delivered = true;
  session.metrics.turns += 1;

  for (const message of run.messages) recordMessage(step, message, "delivered");
  const sources = [...new Set(run.messages.map((message) => message.source))];
  const turn = session.metrics.turns;
  emit(step, "SessionWorking", `${session.agent} began turn ${turn}`, { turn, sources });
  onProblemsDelivered(step, run);
}

/** After a turn that was cut short: what the agent never had is queued again, and what it had is repeated. */
export function takeBack({ session }: Step, run: Run, reason: string): void {
  if (!run.delivered) {
    // Problems are not queued. They are found again if they still stand.
    const problemCount = run.problems.length;
    session.queue.unshift(...run.messages.slice(0, run.messages.length - problemCount));
    return;
  }
  // The task is in the conversation, or else in the briefing.
  const texts = run.messages.filter(({ source }) => source !== "task").map(({ text }) => text);
  const prompts = [...(session.unfinished?.prompts ?? []), ...texts].slice(-MAX_REPEATED_PROMPTS);
  const fitsWhole = prompts.join("").length <= MAX_REPEATED_PROMPTS * MAX_REPEATED_PROMPT;
  session.unfinished = {
    prompts: fitsWhole ? prompts : prompts.map((text) => clip(text, MAX_REPEATED_PROMPT)),
    reason,
  };
}

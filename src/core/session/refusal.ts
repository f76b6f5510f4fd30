import type { PublishStep } from "../model/protocol/report.ts";
import { fence, oneLine } from "../model/text/outside.ts";
import { markHandled } from "../reaction/episode.ts";
import type { Session } from "./session.ts";

const MAX_REASON = 800;
const MAX_WORDS = 400;
/** How much of a reason tells its kind. What follows names files and commits. */
const KIND_CHARS = 30;

/** Why a turn's work has not left its workspace. A check of the project's has no `step` and no `reason`. */
export interface Refused {
  step?: PublishStep;
  reason?: string;
  command: string;
  output: string;
}

/** The runner's own words, and those of a hook, of git or of the remote. */
function partsOf({ reason = "", output }: Refused): [string, string] {
  return [reason, (output.startsWith(reason) ? output.slice(reason.length) : output).trim()];
}

export function refusalPrompt(refused: Refused): string {
  const [reason, words] = partsOf(refused);
  return [`Nothing was pushed. ${reason}`, ...(words ? [fence(words)] : [])].join("\n\n");
}

/** For people, as a sentence without its full stop. A program says what matters last. */
export function refusalOf(refused: Refused): string {
  if (!refused.step) return `Check failed: ${refused.command}`;
  const [reason, words] = partsOf(refused);
  const said = words && ` The output ends: ${oneLine(words.slice(-MAX_WORDS), MAX_WORDS)}`;
  return `Not pushed. For the agent: ${oneLine(reason, MAX_REASON)}${said}`.replace(/\.$/, "");
}

/** An agent that has put one thing right, and meets a refusal of a new kind, gets that try back. */
export function creditProgress(session: Session, next: Refused): void {
  const kindOf = ({ reason }: Refused): string => `refusal:${reason?.slice(0, KIND_CHARS) ?? "check"}`;
  const { obstacle: last, episodes } = session;
  const episode = episodes["ci-failed"];
  if (last?.kind !== "check_failed" || !episode || episode.attempts === 0) return;
  if (kindOf(last) === kindOf(next) || session.handled.includes(kindOf(next))) return;
  markHandled(session, [kindOf(last), kindOf(next)]);
  episode.attempts -= 1;
}

import { fence, oneLine } from "../../../model/text/outside.ts";
import { localCheckPrompt } from "../../../prompts/ci-failure.ts";
import { markHandled } from "../../../session/reactions/case.ts";
import type { Problem } from "../../../session/step/problem.ts";
import type { ChangeSession, ChangeStep, Refused } from "../state/change.ts";

const MAX_REASON = 800;
const MAX_WORDS = 400;
/** How much of a reason tells its kind. What follows names files and commits. */
const KIND_CHARS = 30;

/** Separates the runner's own words from the output of a hook, of git or of the remote. */
function partsOf({ reason = "", output }: Refused): [string, string] {
  return [reason, (output.startsWith(reason) ? output.slice(reason.length) : output).trim()];
}

function refusalPrompt(refused: Refused): string {
  const [reason, words] = partsOf(refused);
  return [`Nothing was pushed. ${reason}`, ...(words ? [fence(words)] : [])].join("\n\n");
}

/** The refusal for people, as a sentence without its full stop. It quotes the end of the output, where the cause usually is. */
export function refusalOf(refused: Refused): string {
  if (!refused.step) return `Check failed: ${refused.command}`;
  const [reason, words] = partsOf(refused);
  const said = words && ` The output ends: ${oneLine(words.slice(-MAX_WORDS), MAX_WORDS)}`;
  return `Not pushed. For the agent: ${oneLine(reason, MAX_REASON)}${said}`.replace(/\.$/, "");
}

/** Work that has not left its workspace is a problem for the `ci-failed` reaction, and comes before any in CI. */
export function findRefusal({ purpose: { obstacle }, settings }: ChangeStep): Problem | null {
  if (obstacle?.kind !== "check_failed") return null;
  const { message } = settings.reactions["ci-failed"];
  return {
    ids: [obstacle.id],
    reason: "check_failed",
    summary: refusalOf(obstacle),
    remedy: { action: "steer" },
    brief: () => ({ prompt: obstacle.step ? refusalPrompt(obstacle) : localCheckPrompt(message, obstacle) }),
  };
}

/** An agent that has put one thing right, and meets a refusal of a new kind, gets that try back. */
export function creditProgress(session: ChangeSession, next: Refused): void {
  const kindOf = ({ reason }: Refused): string => `refusal:${reason?.slice(0, KIND_CHARS) ?? "check"}`;
  const last = session.purpose.obstacle;
  const episode = session.episodes["ci-failed"];
  if (last?.kind !== "check_failed" || !episode || episode.attempts === 0) return;
  if (kindOf(last) === kindOf(next) || session.handled.includes(kindOf(next))) return;
  markHandled(session, [kindOf(last), kindOf(next)]);
  episode.attempts -= 1;
}

import { formatSeconds } from "../model/settings/values/duration.ts";
import { oneLine } from "../model/text/outside.ts";
import { NUDGES } from "../prompts/nudges.ts";
import { willRestart } from "../session/restart.ts";
import type { Session } from "../session/session.ts";
import type { Step } from "../session/step.ts";
import type { Finding } from "./condition.ts";

/** An agent that is denied a tool usually finds another way within moments. */
const BRIEF_WAIT_MS = 60_000;

/** The agent's troubles are over once a turn has ended with work to show. */
function calm(session: Session): Finding {
  const isWell = session.exitReason === "clean" && !session.job && !session.unfinished && !session.obstacle;
  return isWell ? "clear" : "unknown";
}

export function findSilence({ session, settings }: Step): Finding {
  const { job } = session;
  const { threshold, message } = settings.reactions["agent-stuck"];
  if (!job?.run || job.run.stopping || job.waiting || threshold === null) return calm(session);
  return {
    ids: [`silent:${session.lastActivityAt}`],
    since: session.lastActivityAt,
    summary: `The agent has done nothing for ${formatSeconds(threshold)}`,
    remedy: `Look with \`rondo logs ${session.id}\`, or end it with \`rondo session kill ${session.id}\`.`,
    brief: () => ({ prompt: message ?? NUDGES.stuck }),
  };
}

export function findQuestion({ session, settings }: Step): Finding {
  const { job, obstacle } = session;
  const shared = {
    remedy: `Answer with \`rondo send ${session.id}\`.`,
    brief: () => ({ prompt: settings.reactions["agent-needs-input"].message ?? NUDGES.needsInput }),
  };

  const activity = job?.run?.activity;
  if (activity?.state === "WaitingInput") {
    const summary = `The agent waits for input${activity.detail ? `: ${activity.detail}` : ""}`;
    const since = session.lastActivityAt;
    return { ...shared, ids: [`waiting:${activity.since}`], since, thresholdMs: BRIEF_WAIT_MS, summary };
  }
  if (obstacle?.kind !== "no_change" || job || session.queue.length > 0 || session.exit) return calm(session);

  const words = oneLine(session.summary.slice(-400), 400);
  const summary = `The agent changed nothing${words ? `, and said: "${words}"` : ""}`;
  return { ...shared, ids: [obstacle.id], summary };
}

export function findExit(step: Step): Finding {
  const { session, settings } = step;
  const { exit } = session;
  if (!exit || willRestart(step)) return calm(session);
  const prompt = settings.reactions["agent-exited"].message ?? NUDGES.exited;
  return {
    ids: [exit.id],
    summary: oneLine(exit.message, 600).replace(/\.$/, ""),
    remedy: `To go on: \`rondo session restore ${session.id}\`.`,
    brief: () => ({ prompt }),
  };
}

import { parseJobId } from "../core/fleet/ticket.ts";
import type { Pause } from "../core/model/project/pause.ts";
import type { Input } from "../core/purposes/index.ts";
import { budgetNotice } from "../core/session/step/tell.ts";
import { randomId } from "../store/vault/secrets.ts";
import type { Writer } from "./writer.ts";

/** What the organization tells a project. */
export type JobNews =
  | Extract<Input, { type: "job_waiting" | "job_gone" | "budget_alert" }>
  | { type: "paused"; pause: Pause | null };

export function hearOfJob(writer: Writer, news: JobNews): void {
  if (news.type === "paused") {
    writer.holds.setPause(news.pause);
    return;
  }
  const sessionId = "jobId" in news ? (parseJobId(news.jobId)?.sessionId ?? "") : news.sessionId;
  // A job that had not begun was withdrawn, and is queued anew if the move is undone.
  if (writer.hasMoved && !writer.sessions.get(sessionId)?.job?.run) return;
  const session = writer.apply(sessionId, news);
  if (session || news.type !== "budget_alert" || !writer.isActive) return;

  // The spender is no live session, so the project itself tells people.
  const about = { id: `budget-${randomId(12)}`, now: Date.now() };
  const { event, effects } = budgetNotice(writer.settings, news.alert, about);
  writer.add({ type: "record", entry: { session: null, events: [event], messages: [] } });
  for (const effect of effects) writer.add({ ...effect, sessionId });
}

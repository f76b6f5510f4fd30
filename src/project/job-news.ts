import { parseJobId } from "../core/fleet/ticket.ts";
import type { Input } from "../core/purposes/index.ts";
import { announceBudget } from "./budget-notice.ts";
import type { Writer } from "./writer.ts";

/** What the organization tells a project. */
export type JobNews = Extract<Input, { type: "job_waiting" | "job_gone" | "budget_alert" }>;

export function hearOfJob(writer: Writer, news: JobNews): void {
  const sessionId = "jobId" in news ? (parseJobId(news.jobId)?.sessionId ?? "") : news.sessionId;
  // A job that had not begun was withdrawn, and is queued anew if the move is undone.
  if (writer.hasMoved && !writer.sessions.get(sessionId)?.job?.run) return;
  const session = writer.apply(sessionId, news);
  if (!session && news.type === "budget_alert" && writer.isActive) announceBudget(writer, news);
}

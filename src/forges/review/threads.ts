import type { Finding } from "../../core/model/review/review.ts";
import type { GitHub } from "../github/client.ts";
import { canWrite, isBot } from "../github/people.ts";
import { listComments, type ReviewComment } from "../github/review-api.ts";
import { readFinding } from "./comment.ts";

export interface FindingThread {
  /** Of its first comment. */
  id: number;
  finding: Finding;
  replies: ReviewComment[];
}

/** Not those that a stranger began, who could make up a finding in order to dismiss it. */
export async function listFindingThreads(github: GitHub, number: number): Promise<FindingThread[]> {
  const comments = await listComments(github, number);
  const threads: FindingThread[] = [];
  for (const comment of comments) {
    const finding = !comment.in_reply_to_id && readFinding(comment.body);
    if (!finding || !(isBot(comment) || (await canWrite(github, comment)))) continue;
    const replies = comments.filter(({ in_reply_to_id }) => in_reply_to_id === comment.id);
    threads.push({ id: comment.id, finding, replies });
  }
  return threads;
}

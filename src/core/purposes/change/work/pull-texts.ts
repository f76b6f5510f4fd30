import type { IssueLink } from "../../../model/issue.ts";
import { code, defuse, shorten } from "../../../model/text/markdown.ts";
import type { ChangeSession } from "../state/change.ts";

const MAX_SUMMARY_IN_BODY = 12_000;
const MAX_SUMMARY_IN_REPLY = 1500;
const MAX_LISTED = 50;

function section(heading: string, lines: string[], total: number): string[] {
  if (lines.length === 0) return [];
  const shown = lines.slice(0, MAX_LISTED).map((line) => `- ${line}`);
  if (total > shown.length) shown.push(`- and ${total - shown.length} more`);
  return [`### ${heading}\n\n${shown.join("\n")}`];
}

/** Goes into the pull request's body. A session that has crashed finds its pull request again by looking for it. */
export function signature(sessionId: string): string {
  return `Rondo session [${sessionId}]`;
}

/** "Closes" would have the first merge close an issue on which other sessions still work. */
export function issueLine({ reference }: IssueLink, isShared = false): string {
  return `${isShared ? "Part of" : "Closes"} ${reference}`;
}

/** The description is always well under 65,536 characters, which is the lowest limit of a forge. */
export function pullBody(session: ChangeSession, checks: string[], url: string): string {
  const { work, issue, plan, tracking } = session.purpose;
  const tasks = (plan?.tasks ?? []).map(({ title, status }) =>
    status === "skipped" ? `[ ] ${defuse(title)} (skipped)` : `[x] ${defuse(title)}`,
  );
  const files = work?.files.map((file) => `${code(file.path)} +${file.additions} −${file.deletions}`) ?? [];
  return [
    ...(issue ? [issueLine(issue, tracking.isShared)] : []),
    shorten(plan?.summary || session.summary || session.title, MAX_SUMMARY_IN_BODY, url),
    ...section("Tasks", tasks, tasks.length),
    ...section("Commits", work?.commits.map(defuse) ?? [], work?.commits.length ?? 0),
    ...section("Files", files, work?.file_count ?? 0),
    ...section("Checks that passed before the push", checks.slice(0, 20).map(code), checks.length),
    ...(session.purpose.modelReview?.verdict
      ? [`### Review by a model\n\n${session.purpose.modelReview.verdict}`]
      : []),
    `Written by ${session.agent} in ${signature(session.id)}(${url}).`,
  ].join("\n\n");
}

export function replyText(head: string | null, summary: string, url: string): string {
  const opening = head ? `Pushed ${head} in answer to this review.` : "No change was made for this.";
  return `${opening}\n\n${shorten(summary, MAX_SUMMARY_IN_REPLY, url)}`.trim();
}

import type { Thread, Verdict, Writing } from "../model/pull.ts";
import { fence, oneLine } from "../model/text/outside.ts";
import { visibleText } from "../model/text/visible.ts";

const DEFAULT_MESSAGE =
  "Deal with each point, and give each thread its own answer in your result. Where you disagree, leave the code and say why. A question needs an answer, and no change.";
const MORE_TO_COME = " They are too many for one message: the rest follow after this turn.";
const APPROVED = " The present commit is approved, and any change would void that.";

function quoted(body: string): string {
  return fence(visibleText(body));
}

function place({ path, line, startLine, isOldLine, quote }: Thread): string {
  if (path === "") return "On the change as a whole";
  const file = oneLine(path, 500);
  if (isOldLine)
    return `${file}, on a line that is deleted or has changed${quote ? `. It read:\n\n${fence(quote)}` : ""}`;
  const lines = startLine !== null && startLine !== line ? `${startLine}-${line}` : line;
  return `${file}${line === null ? "" : `:${lines}`}`;
}

function describeThread(thread: Thread): string {
  const comments = thread.comments
    .filter(({ deferred }) => !deferred)
    .map(({ author, body }) => `${author} wrote:\n\n${quoted(body)}`);
  return `## ${place(thread)}\n\nThe thread's id is ${thread.id}.\n\n${comments.join("\n\n")}`;
}

function describeVerdict({ author, body }: Verdict): string {
  return `## ${author} asks for changes${body.trim() === "" ? "" : `\n\n${quoted(body)}`}`;
}

function describeRemark({ author, body }: Writing): string {
  return `## ${author} comments\n\n${quoted(body)}`;
}

export function reviewPrompt(
  message: string | null,
  { verdicts, remarks, threads }: { verdicts: Verdict[]; remarks: Writing[]; threads: Thread[] },
  { hasMore, isApproved }: { hasMore: boolean; isApproved: boolean },
): string {
  const parts = [
    ...verdicts.map(describeVerdict),
    ...remarks.map(describeRemark),
    ...threads.map(describeThread),
  ];
  return `Your change has review comments. ${message ?? DEFAULT_MESSAGE}${isApproved ? APPROVED : ""}${hasMore ? MORE_TO_COME : ""}

${parts.join("\n\n")}`;
}

import type { Remark, Thread, Verdict } from "../model/pull.ts";
import { fence, oneLine } from "../model/text/outside.ts";

const DEFAULT_MESSAGE =
  "Deal with each point. Where you disagree, leave the code and say why: your last words are posted as the reply.";
const MORE_TO_COME = " They are too many for one message: the rest follow after this turn.";

function place({ path, line, startLine }: Thread): string {
  if (path === "") return "On the change as a whole";
  const lines = startLine !== null && startLine !== line ? `${startLine}-${line}` : line;
  return `${oneLine(path, 500)}${line === null ? "" : `:${lines}`}`;
}

function describeThread(thread: Thread): string {
  const comments = thread.comments
    .filter(({ deferred }) => !deferred)
    .map(({ author, body }) => `${author} wrote:\n\n${fence(body)}`);
  return `## ${place(thread)}\n\n${comments.join("\n\n")}`;
}

function describeVerdict({ author, body }: Verdict): string {
  return `## ${author} asks for changes${body.trim() === "" ? "" : `\n\n${fence(body)}`}`;
}

function describeRemark({ author, body }: Remark): string {
  return `## ${author} comments\n\n${fence(body)}`;
}

export function reviewPrompt(
  message: string | null,
  { verdicts, remarks, threads }: { verdicts: Verdict[]; remarks: Remark[]; threads: Thread[] },
  hasMore: boolean,
): string {
  const parts = [
    ...verdicts.map(describeVerdict),
    ...remarks.map(describeRemark),
    ...threads.map(describeThread),
  ];
  return `Your change has review comments. ${message ?? DEFAULT_MESSAGE}${hasMore ? MORE_TO_COME : ""}

${parts.join("\n\n")}`;
}

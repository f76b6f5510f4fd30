/** The ways in which members, reviewers and `/rondo rule` comments reach the project's rules. */
import { ruleView } from "../core/backlog/rules/book.ts";
import type { RuleCommand } from "../core/backlog/rules/decide.ts";
import { commentUrl, hasSameComments, hearWishes } from "../core/backlog/rules/hearing.ts";
import type { ProjectRule } from "../core/model/backlog/rule.ts";
import { wordsIn } from "../core/model/pull-words.ts";
import { Refusal } from "../core/model/refusal.ts";
import { visibleText } from "../core/model/text/visible.ts";
import type { ChangeSession } from "../core/purposes/change/state/change.ts";
import { hasMarkup } from "../core/review/wishes/prose.ts";
import type { CommentRequest } from "../forges/cue.ts";
import type { Forge } from "../forges/forge.ts";
import { log } from "../log.ts";
import { errorMessage } from "../retry/transient.ts";
import { scmFor } from "./services.ts";
import { fetchIssue } from "./spawning.ts";
import type { Writer } from "./writer.ts";

/** "Rule out the cache first" and "Rule 3 is wrong" are instructions. */
const PROPOSAL = /^rule(?::|$|\s+(?!\s|out\b|of\b|\d))(.*)$/is;

export function listRules({ backlog }: Writer): ProjectRule[] {
  return backlog.table.rules.all().map(ruleView);
}

/** Resolves, once D1 has its events and decisions, to the rule as this command left it. */
export async function commandRules(
  writer: Writer,
  command: RuleCommand,
  alongside?: () => void,
): Promise<ProjectRule> {
  const rule = writer.backlog.applyToRules(command, alongside);
  if (!rule) throw new Error(`The command ${command.type} was about no rule`);
  await writer.recorded();
  return ruleView(rule);
}

async function learn(writer: Writer, session: ChangeSession): Promise<void> {
  const before = writer.backlog.table.rules.pull(session.purpose.pull?.url ?? "");
  const heard = hearWishes(session, writer.settings, before);
  if (!heard) return;

  // The facts also have the comments of members whose access the forge hides. Those may be readers.
  const { forge } = scmFor(writer, session);
  const writers = new Set(before?.comments.map(({ author }) => author));
  for (const login of new Set(heard.comments.map(({ author }) => author))) {
    if (!writers.has(login) && (await forge.canWrite({ login, isBot: false, isMember: false })))
      writers.add(login);
  }
  const comments = heard.comments.filter(({ author }) => writers.has(author));
  if (!hasSameComments(comments, before))
    writer.backlog.applyToRules({ type: "reviewed", pull: { ...heard, comments } });
}

/** Follows each read of a pull request, and never fails it. The next read makes up for a failure. */
export async function learnFromReview(writer: Writer, session: ChangeSession): Promise<void> {
  if (writer.isArchived || session.binding?.doubt) return;
  await learn(writer, session).catch((error: unknown) => {
    log("warn", "review comments were not looked through for rules", {
      session_id: session.id,
      error: errorMessage(error),
    });
  });
}

/** A forge lets apps and other people edit a comment, which then still has its author's name. */
export function requireUnedited({ firstAt }: CommentRequest): void {
  if (firstAt !== undefined)
    throw new Refusal(
      400,
      "An edited comment neither proposes a rule nor answers a proposal. Write a new one",
    );
}

/** The first paragraph is the rule. A reason may follow it. */
function ruleIn(words: string): string {
  const [text = ""] = visibleText(words)
    .trim()
    .split(/\n\s*(?:\n|>)/);
  if (text === "") throw new Refusal(400, "Write the rule after `/rondo rule`");
  if (text.startsWith(">")) throw new Refusal(400, "A quotation is no rule. Write it in your own words");
  if (hasMarkup(text))
    throw new Refusal(400, "A rule is plain text. Put any HTML or other markup in backticks");
  return text;
}

/** False when the comment proposes no rule. `key` names the comment, which may be served again after a failure. */
export async function proposeByComment(
  writer: Writer,
  forge: Forge,
  request: CommentRequest,
  key: string,
): Promise<boolean> {
  const [, words] = PROPOSAL.exec(request.instruction) ?? [];
  if (words === undefined) return false;

  const { backlog, memory, settings } = writer;
  if (!memory.receipt(key)) {
    requireUnedited(request);
    const { id, onPull, author, commentId } = request;
    const text = ruleIn(words);
    const page = onPull ? await forge.getPull(id) : await fetchIssue(writer, id);
    const url = page.url && commentUrl(request.forge, page.url, "conversation", commentId);
    const place = onPull ? wordsIn(settings).reference(id) : `#${id}`;
    const source = { place, url, author: author.login, text };
    backlog.applyToRules({ type: "propose", source }, (rule) =>
      memory.keepReceipt(key, rule?.decision_id ?? "", ""),
    );
    await writer.recorded();
  }
  const id = memory.receipt(key)?.value;
  const answers = `Answer with \`/rondo approve ${id}\` or \`/rondo reject ${id} REASON\`, or see \`rondo inbox show ${id}\`.`;
  await forge.setComment(
    request,
    key,
    `**Rondo: the rule is proposed,** and applies once it is approved. ${answers}`,
  );
  return true;
}

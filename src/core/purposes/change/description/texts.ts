import type { Evidence, ShownFinding } from "../../../model/evidence/evidence.ts";
import { findingPlace, isStop } from "../../../model/evidence/finding.ts";
import type { IssueLink } from "../../../model/issue.ts";
import type { PullText } from "../../../model/pull.ts";
import { code, defuse, shorten } from "../../../model/text/markdown.ts";
import { oneLine } from "../../../model/text/outside.ts";
import { visibleText } from "../../../model/text/visible.ts";
import { evidenceOf } from "../evidence/rows.ts";
import { shownFindings } from "../evidence/stops.ts";
import type { ChangeSession } from "../state/change.ts";
import type { Stack } from "../state/stack.ts";
import { pullTitle, wordsOf } from "./account.ts";
import { requestSentence } from "./credit.ts";
import { fillTemplate } from "./template.ts";

const MAX_DESCRIPTION = 12_000;
const MAX_LISTED = 50;
const MAX_LISTED_STOPS = 10;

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

/** "Closes" would have the first merge close an issue on which other sessions still work, or whose work is stacked. */
export function issueLine({ reference }: IssueLink, isShared = false): string {
  return `${isShared ? "Part of" : "Closes"} ${reference}`;
}

function stackLine({ parent }: Stack): string {
  return `**Stacked on ${parent.url ?? code(parent.branch)}. Do not merge it there:** Rondo moves it to ${code(parent.base)} once that has merged.`;
}

function inline(text: string, maxLength: number): string {
  return defuse(oneLine(text, maxLength)).replace(/`[^`]*`|</g, (piece) => (piece === "<" ? "&lt;" : piece));
}

/** Only Rondo gives evidence, so the agent's text cannot have that heading. */
function agentText(text: string, url?: string): string {
  return shorten(
    visibleText(text).replace(/^#+\s*Evidence for\b/gim, "The agent's own claims for"),
    MAX_DESCRIPTION,
    url,
  );
}

function proseOf(session: ChangeSession, url: string): string {
  const { work, issue, plan, tracking, customs, vetted, stack } = session.purpose;
  const { main, later } = wordsOf(session);
  const description = agentText(main, url);
  const commands = [
    ...(vetted?.checks ?? []),
    ...(vetted?.proof?.status === "proven" ? vetted.proof.tests : []),
  ];
  const testing =
    commands.length > 0
      ? `Rondo ran ${commands.slice(0, 10).map(code).join(", ")}. The results are below.`
      : null;
  const tasks = (plan?.tasks ?? []).map(({ title, status }) =>
    status === "skipped" ? `[ ] ${defuse(title)} (skipped)` : `[x] ${defuse(title)}`,
  );
  const files = work?.files.map((file) => `${code(file.path)} +${file.additions} −${file.deletions}`) ?? [];
  return [
    ...(issue ? [issueLine(issue, tracking.isShared || stack !== undefined)] : []),
    ...(stack ? [stackLine(stack)] : []),
    customs?.template
      ? fillTemplate(customs.template, { description, testing, issue: issue?.reference ?? null })
      : description,
    ...(later.length > 0 ? ["### Later changes", ...later.map((note) => agentText(note))] : []),
    ...section("Tasks", tasks, tasks.length),
    ...section("Commits", work?.commits.map(defuse) ?? [], work?.commits.length ?? 0),
    ...section("Files", files, work?.file_count ?? 0),
  ].join("\n\n");
}

function stopsBlock(findings: ShownFinding[], sessionId: string): string {
  const stops = findings
    .filter(isStop)
    .sort((a, b) => Number(a.accepted_by !== null) - Number(b.accepted_by !== null));
  if (stops.length === 0) return "";
  const shown = stops.slice(0, MAX_LISTED_STOPS);
  const isOpen = stops.some(({ accepted_by }) => accepted_by === null);
  const reasons = Map.groupBy(shown, ({ agent_reason }) => agent_reason);
  const accepted = ({ accepted_by: by }: ShownFinding): string =>
    by ? ` Accepted by ${inline(by, 100)}.` : "";
  const paragraphs = [
    `**Rondo's guard has stopped at ${stops.length === 1 ? "this" : "these"}.**`,
    [
      ...shown.map((stop) => `- ${code(findingPlace(stop))}: ${inline(stop.reason, 500)}${accepted(stop)}`),
      ...(stops.length > shown.length ? [`- and ${stops.length - shown.length} more`] : []),
    ].join("\n"),
    ...[...reasons].map(([reason, some]) => {
      const which = reasons.size > 1 ? ` for ${some.map((stop) => code(findingPlace(stop))).join(", ")}` : "";
      return reason
        ? `The agent's reason${which}: ${inline(reason, 1500)}`
        : `The agent gave no reason${which}.`;
    }),
    ...(isOpen
      ? [
          `Rondo does not merge it by itself until a person accepts that, with the comment \`/rondo accept\` or with \`rondo session accept ${sessionId}\`.`,
        ]
      : []),
  ];
  return paragraphs.join("\n\n").replace(/^/gm, "> ").replace(/ $/gm, "");
}

function evidenceBlock(evidence: Evidence | null, credit: string): string {
  if (!evidence) return credit;
  const rows = evidence.rows.map(({ name, text }) => `- **${name}:** ${inline(text, 1500)}`);
  return [`### Evidence for ${evidence.commit.slice(0, 7)}`, rows.join("\n"), credit].join("\n\n");
}

/**
 * What the pull request should say now. On one that somebody else described, Rondo's prose is only a description that
 * the agent has handed back. Together they stay under 65,536 characters, which is the lowest limit of a forge.
 */
export function pullText(session: ChangeSession, url: string): PullText {
  const { pull, account, vetted } = session.purpose;
  const isOwn = !pull || pull.described?.isOwn === true;
  const hasWritten = !pull || pull.intendedBase !== undefined;
  const author = `${hasWritten ? "Written by" : "Looked after by"} ${session.agent} in ${signature(session.id)}(${url}).`;
  const credit = [author, requestSentence(session) ?? []].flat().join(" ");
  return {
    title: pullTitle(session),
    prose: isOwn ? proseOf(session, url) : agentText(account?.description ?? "", url),
    stops: stopsBlock(shownFindings(session.purpose), session.id),
    evidence: isOwn || vetted ? evidenceBlock(evidenceOf(session), credit) : "",
  };
}

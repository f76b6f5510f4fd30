/** What a change says on its pull request and its issue. */
import { CONVERSATION, ISSUE } from "../core/model/pull.ts";
import { edited } from "../core/purposes/change/description/body.ts";
import { issueLine } from "../core/purposes/change/description/texts.ts";
import type { ChangeSession } from "../core/purposes/change/state/change.ts";
import type { Forge } from "../forges/forge.ts";
import { replyTo } from "../forges/posts.ts";
import type { Pulls } from "./pulls.ts";
import { findTracker, scmFor } from "./services.ts";
import type { ProjectTask } from "./task.ts";
import type { Writer } from "./writer.ts";

type TaskOf<Type extends ProjectTask["type"]> = Extract<ProjectTask, { type: Type }>;

/** Undefined for a session that has no pull request. */
function pullOf(
  writer: Writer,
  sessionId: string,
): { session: ChangeSession; forge: Forge; id: string } | undefined {
  const session = writer.sessions.change(sessionId);
  const pull = session?.purpose.pull;
  return pull ? { session, forge: scmFor(writer, session).forge, id: pull.id } : undefined;
}

export async function describePull(
  writer: Writer,
  { sessionId, edit, mends }: TaskOf<"describe">,
): Promise<void> {
  const pull = pullOf(writer, sessionId);
  await pull?.forge.editPull(pull.id, (present) => edited(present, edit));
  if (mends) writer.apply(sessionId, { type: "pull_mended" });
}

export async function unlinkIssue(writer: Writer, sessionId: string): Promise<void> {
  const pull = pullOf(writer, sessionId);
  const issue = pull?.session.purpose.issue;
  if (!issue || pull.session.end) return;
  const unlinked = (line: string): string => (line === issueLine(issue) ? issueLine(issue, true) : line);
  await pull.forge.editPull(pull.id, ({ title, body }) => ({
    title,
    body: body.replace(/^.+$/gm, unlinked),
  }));
}

export async function furnishPull(writer: Writer, { sessionId, list }: TaskOf<"furnish">): Promise<void> {
  const pull = pullOf(writer, sessionId);
  const names = writer.settings.pull_request?.[list] ?? [];
  if (pull && names.length > 0) await pull.forge.addTo[list](pull.id, names);
}

/** On some forges a request takes an approval back, so nobody is asked who has approved the present commit by now. */
export async function requestReview(
  writer: Writer,
  pulls: Pulls,
  { sessionId, logins }: TaskOf<"request_review">,
): Promise<void> {
  await pulls.read(sessionId);
  const pull = pullOf(writer, sessionId);
  const { facts, awaitedHead } = pull?.session.purpose.pull ?? {};
  if (!pull || pull.session.end) return;
  const head = awaitedHead?.sha ?? facts?.head;
  const approvers =
    facts?.verdicts.filter(({ state, commit }) => state === "approved" && commit === head) ?? [];
  const awaited = logins.filter((login) => !approvers.some(({ author }) => author === login));
  if (awaited.length > 0) await pull.forge.requestReview(pull.id, awaited);
}

async function replyOnIssue(
  writer: Writer,
  { sessionId, key, text, inPublic }: TaskOf<"reply">,
): Promise<void> {
  const issue = writer.sessions.change(sessionId)?.purpose.issue;
  const tracker = findTracker(writer);
  const setComment = tracker?.capabilities.setComment;
  if (!issue || issue.tracker !== tracker?.name || !setComment || !(await tracker.findLinked(issue))) return;
  await setComment(issue.id, `reply:${key}`, inPublic && (await tracker.isPublic()) ? inPublic : text);
}

/** A reply that is owed is posted even after the session has ended. */
export async function reply(writer: Writer, task: TaskOf<"reply">): Promise<void> {
  const { sessionId, thread, key, text, inPublic } = task;
  if (thread === ISSUE) return replyOnIssue(writer, task);
  const pull = pullOf(writer, sessionId);
  if (!pull) return;
  const isPublic = inPublic !== undefined && (await pull.forge.getRepository()).isPublic;
  await replyTo(pull.forge, pull.id, thread === CONVERSATION ? null : thread, {
    key,
    text: isPublic ? inPublic : text,
  });
}

import { CONVERSATION, ISSUE } from "../core/model/pull.ts";
import { Refusal } from "../core/model/refusal.ts";
import { refuseMisplacedCommand } from "../core/model/session/comment-commands.ts";
import { refuseStrayOption, splitOptions } from "../core/model/session/comment-options.ts";
import { type ProjectRepository, repositoriesOf } from "../core/model/settings/repositories.ts";
import { FORGE_TRAITS } from "../core/model/settings/services/forge-traits.ts";
import { digest } from "../core/model/text/digest.ts";
import { code } from "../core/model/text/markdown.ts";
import { toneOf } from "../core/model/text/tone.ts";
import { visibleText } from "../core/model/text/visible.ts";
import type { Command } from "../core/session/step/input.ts";
import { projectObject } from "../durable/remote.ts";
import { type CommentRequest, type ForgeRequest, isSameLabel } from "../forges/cue.ts";
import type { Forge } from "../forges/forge.ts";
import { log } from "../log.ts";
import { errorMessage, isTransient } from "../retry/transient.ts";
import { linkByComment } from "./account-links.ts";
import { answerByComment, decisionFor, planByLabel, steerByComment } from "./issue-requests.ts";
import { personBehind, withCredit } from "./people.ts";
import { reviewPull } from "./reviews.ts";
import { proposeByComment } from "./rules.ts";
import { forgeAt } from "./services.ts";
import {
  adopt,
  fetchIssue,
  type Requester,
  requireBudget,
  sessionOnIssue,
  spawn,
  spawnWith,
} from "./spawning.ts";
import type { Writer } from "./writer.ts";

function firstKeyOf(request: ForgeRequest): string {
  const what = request.kind === "label" ? `label:${request.id}:${request.at}` : request.commentId;
  return `${request.forge}:${request.repository}:${what}`;
}

/** Each wording of an edited comment is a request of its own. */
function keyOf(request: ForgeRequest): string {
  const isEdited = request.kind !== "label" && request.firstAt !== undefined;
  return firstKeyOf(request) + (isEdited ? `:${digest(request.instruction)}` : "");
}

/** The session whose question a plain comment answers. A forge may give the comment's time in whole seconds. */
function askerOf(writer: Writer, request: CommentRequest): string | undefined {
  const [id = ""] = writer.sessions.liveWith("issue_id", request.id);
  const question = writer.sessions.change(id)?.purpose.question;
  return question && request.at + 1000 > question.at && toneOf(request.instruction) !== "aside"
    ? id
    : undefined;
}

/** A request is queued once, whether it came by webhook, by a second delivery or by a scan, and again after an edit. */
export function queueRequest(writer: Writer, request: ForgeRequest): void {
  const { memory } = writer;
  if (request.kind === "reply" && !askerOf(writer, request)) return;
  const key = `${firstKeyOf(request)}:queued`;
  const wording = request.kind === "label" ? "" : digest(request.instruction);
  // An earlier release kept no wording, so nothing shows that such a comment has changed.
  const known = memory.receipt(key)?.value;
  const isNewWording =
    keyOf(request) !== firstKeyOf(request) && known !== "" && !known?.split(" ").includes(wording);
  if (known !== undefined && !isNewWording) return;
  memory.keepReceipt(key, `${known ?? ""} ${wording}`.trim());
  writer.add({ type: "request", request });
}

function sessionAt(writer: Writer, { onPull, id }: CommentRequest): string | undefined {
  return onPull ? writer.sessions.liveWith("pr_number", id)[0] : sessionOnIssue(writer, id);
}

/** The project has a session or a decision there, or had one until it obeyed this comment. */
export function claims(writer: Writer, request: CommentRequest): boolean {
  if (decisionFor(writer, request)) return true;
  return sessionAt(writer, request) !== undefined || writer.memory.receipt(keyOf(request)) !== undefined;
}

/** Of projects that share a repository, a comment is for the one with a session there, or else for the first. */
async function isAnothers(writer: Writer, request: CommentRequest): Promise<boolean> {
  if (claims(writer, request)) return false;
  const { env, organizationId, settings } = writer;
  const [first, ...others] = settings.sharers[request.onPull ? "pulls" : "issues"];
  if (first !== settings.id) return true;
  const answers = others.map((id) => projectObject(env, organizationId, id).claims(request));
  return (await Promise.all(answers)).includes(true);
}

function hiddenAccess({ forge, author }: ForgeRequest): string {
  const cause = `${FORGE_TRAITS[forge].title} does not show Rondo's token whether ${code(author.login)} can write here`;
  return `${cause}. An owner can mend that by adding the token's user to their team`;
}

/** A stranger gets no answer at all. */
export async function serveRequest(writer: Writer, request: ForgeRequest): Promise<void> {
  const repository = repositoriesOf(writer.settings).find(
    ({ plugin, name }) => plugin === request.forge && name === request.repository,
  );
  const isOurs = request.onPull ? repository?.hasPulls : repository?.hasIssues;
  if (!repository || !isOurs) return;
  if (request.kind === "comment" && (await isAnothers(writer, request))) return;
  const forge = forgeAt(writer, repository);
  const canWrite = await forge.canWrite(request.author, 0);
  if (canWrite === false) return;

  try {
    if (!canWrite) throw new Refusal(403, hiddenAccess(request));
    if (request.kind === "label") return await onLabel(writer, repository, request);
    if (request.kind === "comment") await onComment(writer, forge, request);
    else if (!onReply(writer, request)) return;
    // This is only a courtesy, so a failure must not hold up the next command.
    await forge.capabilities.acknowledge?.(request).catch((error: unknown) => {
      log("warn", "comment not acknowledged", { comment_id: request.commentId, error: errorMessage(error) });
    });
  } catch (error) {
    if (!(error instanceof Refusal) || (error.cause && isTransient(error.cause))) throw error;
    await forge.setComment(request, keyOf(request), `Rondo did not do that. ${error.message}.`);
  }
}

/** A label starts a session unless one has been started, or was alive, since it was put on. */
async function onLabel(writer: Writer, { label }: ProjectRepository, request: ForgeRequest): Promise<void> {
  const { id } = request;
  const isServed = (): boolean =>
    sessionOnIssue(writer, id) !== undefined || (writer.memory.receipt(`issue:${id}`)?.at ?? 0) >= request.at;
  if (isServed()) return;

  const issue = await fetchIssue(writer, id).catch((error: unknown) => {
    // Pull requests get labels too.
    if (error instanceof Refusal && error.code === 404) return null;
    throw error;
  });
  if (!issue?.open || !issue.labels.some((name) => isSameLabel(name, label))) return;
  await requireBudget(writer);
  if (isServed()) return;
  if (writer.settings.planner.onLabel) return planByLabel(writer, request);
  const person = await withCredit(writer, await personBehind(writer, request));
  if (isServed()) return;
  const idempotency = { key: keyOf(request), fingerprint: "" };
  await spawnWith(writer, issue, {}, { ...person, idempotency, startsByItself: true });
}

/** False when the question has been answered meanwhile. */
function onReply(writer: Writer, request: CommentRequest): boolean {
  const key = keyOf(request);
  const sessionId = askerOf(writer, request);
  if (!sessionId || writer.memory.receipt(key)) return false;
  const text = visibleText(request.instruction);
  writer.apply(sessionId, { type: "send", text }, () => writer.memory.keepReceipt(key, sessionId, ""));
  return true;
}

function commandIn({ instruction, onPull, author, at }: CommentRequest): Command | null {
  // A reason may follow on the next lines. "Stop using lodash" is an instruction.
  if (/^stop[.!]? *(\n|$)/i.test(instruction)) return { type: "kill" };
  if (/^start(?: now)?[.!]?$/i.test(instruction)) return { type: "start", by: author.login };
  if (/^retry[.!]?$/i.test(instruction)) return { type: "retry" };
  if (/^pause[.!]?$/i.test(instruction)) return { type: "pause" };
  if (/^resume[.!]?$/i.test(instruction)) return { type: "resume" };
  refuseMisplacedCommand(instruction);
  const afterAccept = /^accept(?:ed)?\b(.*)/i.exec(instruction)?.[1];
  if (afterAccept !== undefined && toneOf(afterAccept.replace(/^[\s.,!]+/, "")) === "courtesy")
    return { type: "accept", by: author.login, at };
  const place = onPull ? CONVERSATION : ISSUE;
  const urgent = /^inter+up+t(?:[.,:!]+\s*|\s+|$)(.*)/is.exec(instruction)?.[1];
  if (urgent === "") throw new Refusal(400, "Say after `/rondo interrupt` what the agent is to do");
  if (urgent) return { type: "send", text: urgent, place, interrupt: true };
  return instruction === "" ? null : { type: "send", text: instruction, place };
}

async function onComment(writer: Writer, forge: Forge, request: CommentRequest): Promise<void> {
  const { id, onPull } = request;
  const idempotency = { key: keyOf(request), fingerprint: "" };
  if (await proposeByComment(writer, forge, request, idempotency.key)) return;
  if (writer.memory.replay(idempotency)) return;

  const keepReceipt = (): void => writer.memory.keepReceipt(idempotency.key, "answered", "");
  if (await linkByComment(writer, request)) return keepReceipt();
  if (await answerByComment(writer, request, keepReceipt)) return;
  const requester = async (): Promise<Requester> => ({
    ...(await personBehind(writer, request)),
    idempotency,
  });

  // "Review the error handling too" is an instruction.
  if (onPull && /^review[.!]?$/i.test(request.instruction)) return reviewPull(writer, id, await requester());

  const command = commandIn(request);
  if (!onPull && (await steerByComment(writer, request, command, keepReceipt))) return;
  const stopsReviews = onPull && command?.type === "kill";
  const reviewIds = stopsReviews ? writer.sessions.liveWith("branch", forge.pullRef(id)) : [];
  for (const reviewId of reviewIds) writer.apply(reviewId, { type: "kill" });
  const sessionId = sessionAt(writer, request) ?? reviewIds[0];
  const { options, rest } = splitOptions(command?.type === "send" ? request.instruction : "");
  if (options && (sessionId || onPull))
    throw new Refusal(
      409,
      "Options such as `--base` are only for a comment that starts a session on an issue",
    );
  if (sessionId) {
    if (command)
      writer.apply(sessionId, command, () => writer.memory.keepReceipt(idempotency.key, sessionId, ""));
    return;
  }
  if (command && ["kill", "accept", "pause", "resume"].includes(command.type))
    throw new Refusal(409, "No session is working on this");

  if (!onPull) refuseStrayOption(rest);
  const prompt = rest || null;
  if (onPull) await adopt(writer, id, prompt, await requester());
  else
    await spawn(
      writer,
      { ...options, issue_id: id, prompt },
      { ...(await requester()), startsByItself: true },
    );
}

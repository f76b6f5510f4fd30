import type { DecisionAnswer } from "../core/backlog/answer.ts";
import { type Actor, isWorking } from "../core/backlog/board/state.ts";
import type { Decision } from "../core/model/backlog/decision.ts";
import { Refusal } from "../core/model/refusal.ts";
import { clip } from "../core/model/text/outside.ts";
import type { Command } from "../core/session/step/input.ts";
import type { CommentRequest, ForgeRequest } from "../forges/cue.ts";
import { commandBacklog } from "./backlog-commands.ts";
import { itemIdFor, refreshIssue } from "./intake.ts";
import { personBehind } from "./people.ts";
import { commandRules, requireUnedited } from "./rules.ts";
import type { Writer } from "./writer.ts";

const ANSWER = /^(approve|reject)\b[.!:,]?[ \t]*(dec-\w+)?[.!:,]?\s*(.*)$/is;
const MAX_REASON = 10_000;

async function actorOf(writer: Writer, request: ForgeRequest): Promise<Actor> {
  const { userId, account } = await personBehind(writer, request);
  return { id: userId, name: request.author.login, account };
}

/** The open decision that the comment names, or else that of the issue or pull request where it stands. */
export function decisionFor({ backlog, sessions }: Writer, request: CommentRequest): Decision | undefined {
  const { table } = backlog;
  const [, verb, named] = ANSWER.exec(request.instruction) ?? [];
  if (!verb) return undefined;
  if (named) {
    const start = named.toLowerCase();
    const holders = table
      .holdersOf(start)
      .map((key) => (key === null ? table.orchestrator : table.item(key)));
    const [decision, other] = [...holders, ...table.rules.all()].flatMap((holder) =>
      holder?.decision?.id.startsWith(start) ? holder.decision : [],
    );
    return other ? undefined : decision;
  }
  const [sessionId = ""] = request.onPull ? sessions.liveWith("pr_number", request.id) : [];
  const onPull = table.item(sessions.get(sessionId)?.owner?.itemId ?? "");
  const items = request.onPull ? [onPull] : table.itemsOfIssue(request.id);
  return items.find((item) => item?.decision)?.decision ?? undefined;
}

/** False when the comment answers no decision. While none is open, "Reject empty input" is an instruction. */
export async function answerByComment(
  writer: Writer,
  request: CommentRequest,
  alongside: () => void,
): Promise<boolean> {
  const [, verb = "", named, words = ""] = ANSWER.exec(request.instruction) ?? [];
  const decision = decisionFor(writer, request);
  if (!decision && (!verb || (words !== "" && !named))) return false;
  if (!decision) throw new Refusal(409, named ? `No open decision is ${named}` : "No decision is open here");
  if (decision.kind === "rule_proposal") requireUnedited(request);
  // A forge may give a comment's time in whole seconds.
  if (!named && request.at + 1000 <= Date.parse(decision.created_at)) {
    throw new Refusal(409, `The ${decision.kind} that is open came after this comment`);
  }

  const reason = clip(words, MAX_REASON) || undefined;
  const isApproval = verb.toLowerCase() === "approve";
  if (!isApproval && !reason) throw new Refusal(400, "Give a reason after `/rondo reject`");
  const answer: DecisionAnswer =
    isApproval || !reason ? { status: "approved", goesOn: true, reason } : { status: "rejected", reason };
  const { id: decisionId, item_id: itemId } = decision;
  const by = await actorOf(writer, request);
  const command = { type: "answer", decisionId, answer, by } as const;
  if (decision.kind === "rule_proposal") await commandRules(writer, command, alongside);
  else await commandBacklog(writer, { ...command, itemId }, alongside);
  return true;
}

/** For an issue whose work item has a plan, or a session to come. False when the comment is not the backlog's business. */
export async function steerByComment(
  writer: Writer,
  request: CommentRequest,
  command: Command | null,
  alongside: () => void,
): Promise<boolean> {
  const { backlog, sessions } = writer;
  const { id } = request;
  const itemId = await itemIdFor(writer, id);
  await backlog.fetch([itemId]);
  const item = backlog.table.item(itemId);
  if (!item || sessions.liveWith("issue_id", id).length > 0) return false;

  const { plan } = item;
  const by = await actorOf(writer, request);
  if (command?.type === "kill" && isWorking(item)) {
    await commandBacklog(writer, { type: "stop_item", itemId, by }, alongside);
  } else if (command?.type === "retry" && plan?.status === "failed" && !isWorking(item)) {
    await commandBacklog(writer, { type: "plan", itemId, planId: plan.id, command, by }, alongside);
  } else if (command?.type === "send" && plan?.status === "planning") {
    throw new Refusal(409, "A plan is being made. Once it is here, `/rondo reject REASON` changes it");
  } else {
    return false;
  }
  return true;
}

/** The issue is planned, and the plan runs once it is approved. */
export async function planByLabel(writer: Writer, request: ForgeRequest): Promise<void> {
  const { backlog, memory } = writer;
  const { id } = request;
  const itemId = await refreshIssue(writer, id, { isWanted: true });
  if (itemId === null) return;
  await backlog.fetch([itemId]);
  const item = backlog.table.item(itemId);
  if (!item || isWorking(item) || item.plan?.status === "draft") return;

  const approval = { plan: true, execute: true };
  await commandBacklog(
    writer,
    { type: "approve_item", itemId, approval, by: await actorOf(writer, request) },
    () => memory.keepReceipt(`issue:${id}`, itemId),
  );
}

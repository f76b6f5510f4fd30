import { isWorking } from "../core/backlog/board/state.ts";
import type { Person, RequestedBy } from "../core/model/account/person.ts";
import { branchName } from "../core/model/branch.ts";
import type { Issue } from "../core/model/issue.ts";
import type { PullOutline } from "../core/model/pull.ts";
import { wordsIn } from "../core/model/pull-words.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { SpawnRequest } from "../core/model/session/session.ts";
import { fullName } from "../core/model/settings/repositories.ts";
import { requireAllowed } from "../core/purposes/change/choices.ts";
import { adoptionOrigin, changeOrigin, titleOf } from "../core/purposes/change/origin.ts";
import { type AnyPurpose, tiesIn } from "../core/purposes/index.ts";
import type { Origin } from "../core/session/spawn.ts";
import { organizationObject } from "../durable/remote.ts";
import { errorMessage, httpErrorIn, isTimeout, NOT_FOUND_CAUSES } from "../retry/transient.ts";
import { randomId } from "../store/vault/secrets.ts";
import { refuseSharedBranch, requireUsableBranches } from "./branches.ts";
import { fetchNamedIssue } from "./issue-url.ts";
import type { Idempotency } from "./memory.ts";
import { awaitedOf } from "./order/after.ts";
import { orderFor } from "./order/order.ts";
import { stackIn, withoutForge } from "./order/stacks.ts";
import { withCredit } from "./people.ts";
import { requireScmAccess, scmOf, trackerOf } from "./services.ts";
import type { Writer } from "./writer.ts";

export interface Requester extends Person {
  /** Added by `withCredit`. */
  requestedBy?: RequestedBy;
  idempotency: Idempotency | null;
  /** A label, a comment or a schedule starts it, so it has to pass the brake. */
  startsByItself?: boolean;
}

/** The tracker or the forge failed. `cause` tells a caller that can wait whether to try again. */
export function unreachable(what: string, cause: unknown): Refusal {
  if (cause instanceof Refusal) return cause;
  return new Refusal(isTimeout(cause) ? 504 : 502, `${what} could not be fetched. ${errorMessage(cause)}`, {
    cause,
  });
}

export async function fetchIssue(writer: Writer, id: string): Promise<Issue> {
  const issue = await trackerOf(writer)
    .fetchIssue(id)
    .catch((error: unknown) => Promise.reject(unreachable(`Issue ${id}`, error)));
  if (!issue)
    throw new Refusal(
      404,
      `Issue ${id} not found in the tracker of ${writer.settings.name}. ${NOT_FOUND_CAUSES}`,
    );
  return issue;
}

export async function fetchOpenPull(writer: Writer, id: string): Promise<PullOutline> {
  const { forge, config } = scmOf(writer);
  const subject = wordsIn(writer.settings).subject(id);
  const pull = await forge.getPull(id).catch((error: unknown) => {
    if (httpErrorIn(error)?.status !== 404) throw unreachable(subject, error);
    throw new Refusal(404, `${subject} not found in ${fullName(config)}. ${NOT_FOUND_CAUSES}`);
  });
  if (!pull.isOpen) throw new Refusal(409, `${subject} is not open`);
  return pull;
}

export function requireUnarchived({ isArchived, settings }: Writer): void {
  if (!isArchived) return;
  const remedy =
    "Put it back in rondo.yaml, or give the work up with `rondo intake skip` or `rondo orchestrator abandon`";
  throw new Refusal(409, `Project ${settings.name} is archived, and starts nothing new. ${remedy}`);
}

export async function requireBudget({ env, organizationId, settings }: Writer): Promise<void> {
  if (settings.budgets.length === 0) return;
  const spender = { project_id: settings.id, session_id: null };
  const refusal = await organizationObject(env, organizationId).budgetRefusal(spender);
  if (refusal) throw new Refusal(402, refusal);
}

/** Returns the session's id. */
export async function spawn(
  writer: Writer,
  request: Omit<SpawnRequest, "project_id">,
  requester: Requester,
): Promise<string> {
  const known = writer.memory.replay(requester.idempotency);
  if (known) return known;

  requireAllowed(writer.settings, request);
  if (request.stack && request.base)
    throw new Refusal(
      400,
      "Invalid base: a stacked session goes into the base of its parent. Leave `--base` out",
    );
  await requireBudget(writer);
  await requireScmAccess(writer);
  await requireUsableBranches(writer, request).catch((error: unknown) =>
    Promise.reject(unreachable("The repository's branches", error)),
  );
  const issue = request.issue_id
    ? await fetchNamedIssue(writer, request.issue_id, (id) => fetchIssue(writer, id))
    : null;
  return spawnWith(writer, issue, request, await withCredit(writer, requester));
}

export async function spawnWith(
  writer: Writer,
  issue: Issue | null,
  request: Omit<SpawnRequest, "project_id">,
  requester: Requester,
): Promise<string> {
  const { base, role, agent, model, draft } = request;
  const place = await Promise.all(request.after?.map((text) => awaitedOf(writer, text, issue)) ?? [])
    .then((after) => orderFor(writer, issue, after))
    .then((order) => (request.stack ? stackIn(writer, order) : withoutForge(writer, order, request)))
    .catch((error: unknown) => Promise.reject(unreachable("What it has to wait for", error)));

  const prompt = request.prompt ?? null;
  const suffix = randomId(8);
  const branch = request.branch ?? branchName(issue?.id ?? null, titleOf({ issue, prompt }), suffix);
  const chosen = {
    chosenAgent: agent ?? undefined,
    chosenModel: model ?? undefined,
    chosenDraft: draft ?? undefined,
  };
  return admit(
    writer,
    suffix,
    changeOrigin({ issue, prompt, branch, base, role, ...chosen, ...place }),
    requester,
  );
}

export async function adopt(
  writer: Writer,
  id: string,
  prompt: string | null,
  requester: Requester,
): Promise<string> {
  const known = writer.memory.replay(requester.idempotency);
  if (known) return known;

  await requireBudget(writer);
  const pull = await fetchOpenPull(writer, id);
  const refuse = (source: string): Refusal =>
    new Refusal(400, `${wordsIn(writer.settings).subject(id)} comes from ${source}`);
  // A fork's code would run on the team's machines, and Rondo could not push to it.
  if (pull.isFork) throw refuse("a fork, or from no branch. Only the repository's own branches are adopted");
  if (pull.isFromDefault) throw refuse("the default branch, on which no agent may work");
  return admit(writer, randomId(8), adoptionOrigin(pull, prompt), await withCredit(writer, requester));
}

/** A planner counts, though it has no issue of its own to update. */
export function sessionOnIssue({ sessions, backlog }: Writer, issueId: string): string | undefined {
  const planned = backlog.table
    .itemsOfIssue(issueId)
    .find((item) => isWorking(item) && item.work?.purpose === "plan");
  return sessions.liveWith("issue_id", issueId)[0] ?? planned?.work?.sessionId;
}

export function requireFreeIssue(writer: Writer, issueId: string): void {
  const onIssue = sessionOnIssue(writer, issueId);
  if (onIssue) throw new Refusal(409, `Session ${onIssue} is already working on issue ${issueId}`);
}

export function requireFree(writer: Writer, { purpose, branch }: Origin<AnyPurpose>): void {
  const { issue } = tiesIn(purpose);
  if (branch === writer.settings.default_branch) throw refuseSharedBranch(branch, "the default branch");
  if (issue) requireFreeIssue(writer, issue.id);
  const [onBranch] = writer.sessions.liveWith("branch", branch);
  if (onBranch) throw new Refusal(409, `Session ${onBranch} is already working on the branch ${branch}`);
}

/** Synchronous, so that nothing comes between the checks and the write. */
export function admit(
  writer: Writer,
  suffix: string,
  origin: Origin<AnyPurpose>,
  { userId, requestedBy, idempotency, startsByItself }: Requester,
): string {
  const { settings, memory } = writer;
  const known = memory.replay(idempotency);
  if (known) return known;

  requireFree(writer, origin);
  const id = `${settings.session_prefix}-${suffix}`;
  writer.spawn({ ...origin, id, userId, requestedBy, startsByItself }, () => {
    if (idempotency) memory.keepReceipt(idempotency.key, id, idempotency.fingerprint);
  });
  return id;
}

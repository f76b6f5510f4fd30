import { isWorking } from "../core/backlog/board/state.ts";
import { itemOf } from "../core/backlog/board/step.ts";
import { originOf } from "../core/backlog/items/work.ts";
import type { IssueRecord } from "../core/model/backlog/item.ts";
import { REFS } from "../core/model/branch.ts";
import { type Issue, isNumbered } from "../core/model/issue.ts";
import { requireAllowed } from "../core/purposes/change/choices.ts";
import type { AnyPurpose } from "../core/purposes/index.ts";
import { questionOrigin } from "../core/purposes/question/index.ts";
import { releaseOrigin } from "../core/purposes/release/index.ts";
import type { Origin } from "../core/session/spawn.ts";
import { HttpError } from "../retry/transient.ts";
import { readIssue } from "../store/backlog/items.ts";
import { isTracked, refreshIssue } from "./intake.ts";
import { orderFor } from "./order/order.ts";
import { withCredit } from "./people.ts";
import { requireScmAccess, trackerOf } from "./services.ts";
import { requireFree, requireUnarchived } from "./spawning.ts";
import type { Writer } from "./writer.ts";

const ERRAND_TITLES = {
  plan: "Plan the work",
  triage: "Group the work items",
  design: "Assess the milestone",
  ship: "Ship the milestone",
};

async function startErrand(writer: Writer, id: string): Promise<void> {
  const person = await withCredit(writer, {
    userId: writer.backlog.table.orchestrator.milestone?.userId ?? null,
  });
  const { milestone } = writer.backlog.table.orchestrator;
  const sent = milestone?.errand;
  if (!milestone || sent?.sessionId !== id || sent.progress || sent.isOver) return;
  requireUnarchived(writer);
  const { errand } = sent;
  const title = ERRAND_TITLES[errand.type];
  const about = { title, task: title, owner: { itemId: null, milestoneId: milestone.id } };
  const origin: Origin<AnyPurpose> =
    errand.type === "ship"
      ? releaseOrigin(errand.release, about, writer.settings)
      : questionOrigin(errand, about, writer.settings);
  writer.spawn({ ...origin, id, ...person });
}

function storedIssue(record: IssueRecord): Omit<Issue, "tracker"> {
  const reference = isNumbered(record) ? `${record.repository}#${record.id}` : record.id;
  return { ...record, reference, open: true, comments: [] };
}

/** The work item's issue as the tracker has it now, or else as it was stored. Only the first kind is `linked`. */
async function currentIssue(
  writer: Writer,
  itemId: string,
): Promise<{ issue: Omit<Issue, "tracker">; linked: Issue | null }> {
  const { backlog } = writer;
  const known = itemOf(backlog.look(), itemId).issue;
  const isFound = isTracked(writer, known) && (await refreshIssue(writer, known.id)) !== null;
  const linked = isFound ? await trackerOf(writer).fetchIssue(known.id) : null;

  await writer.recorded();
  const stored = await readIssue(writer.store, itemId);
  if (!stored) throw new HttpError(503, `Work item ${itemId} is not in the database yet`);
  backlog.apply({ type: "issue_read", itemId, title: stored.issue.title, digest: stored.digest });
  return { issue: linked ?? storedIssue(stored.issue), linked };
}

/** May be repeated. It does nothing once the session has begun, or is no longer wanted. */
export async function startSession(writer: Writer, itemId: string | null, id: string): Promise<void> {
  if (itemId === null) return startErrand(writer, id);
  const isDue = (): boolean => {
    const item = writer.backlog.table.item(itemId);
    return item?.work?.sessionId === id && !item.work.progress && isWorking(item);
  };
  if (!isDue()) return;
  requireUnarchived(writer);
  const { userId, account } = itemOf(writer.backlog.look(), itemId);
  await requireScmAccess(writer);
  const person = await withCredit(writer, { userId, account });
  const current = await currentIssue(writer, itemId);
  const { milestone, work, agent } = itemOf(writer.backlog.look(), itemId);
  requireAllowed(writer.settings, { agent });
  // A milestone runs no plan until all of its plans are approved, so its planners cannot wait for a merge.
  const order = milestone && work?.purpose === "plan" ? undefined : await orderFor(writer, current.linked);
  if (!isDue()) return;

  const step = writer.backlog.look();
  const item = itemOf(step, itemId);
  const origin = originOf(step, item, current);
  if (!origin.branch.startsWith(REFS)) {
    const last = writer.sessions.get(item.lastSessionId ?? "");
    if (last?.branch === origin.branch && last.workspaces.length > 0)
      throw new HttpError(503, `Session ${last.id} has not yet given up the branch ${origin.branch}`);
    requireFree(writer, origin);
  }
  // An issue that was taken up on the forge, by a label or a comment, passes the brake before it is planned.
  const startsByItself = account !== undefined && !milestone && work?.purpose === "plan";
  writer.spawn({ ...origin, id, order, startsByItself, ...person });
}

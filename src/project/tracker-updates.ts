import { type IssueLink, type IssueStage, isSameIssue } from "../core/model/issue.ts";
import { sessionUrl } from "../core/model/settings/settings.ts";
import { isFinal } from "../core/model/status.ts";
import { type Share, shareOf, statusComment } from "../core/purposes/change/issue.ts";
import { projectObject } from "../durable/remote.ts";
import { trackerOf } from "./services.ts";
import type { Writer } from "./writer.ts";

/** Two projects can write at the same moment, so each looks again after writing, up to this often. */
const MAX_WRITES = 3;

const receiptKey = ({ id }: IssueLink): string => `issue-share:${id}`;

/**
 * This project's part in an issue, for another project: its live session there, or else its last one.
 * `isJoined` says that the asker's session is live, so that ours is not the only one.
 */
export function shareIn(writer: Writer, issue: IssueLink, isJoined: boolean): Share | null {
  for (const id of writer.isActive ? writer.sessions.liveWith("issue_id", issue.id) : []) {
    const session = writer.sessions.change(id);
    const own = session?.purpose.issue;
    if (!own || !isSameIssue(own, issue)) continue;
    if (isJoined && !session.purpose.tracking.isShared) writer.apply(id, { type: "issue_shared" });
    return shareOf(session, own, sessionUrl(writer.settings, id));
  }
  const last: Share | null = JSON.parse(writer.memory.receipt(receiptKey(issue))?.value ?? "null");
  return last && isSameIssue(last.issue, issue) ? last : null;
}

async function otherShares({ env, organizationId, settings }: Writer, own: Share): Promise<Share[]> {
  const others = settings.sharers.issues.filter((id) => id !== settings.id);
  const ask = (id: string) => projectObject(env, organizationId, id).shareIn(own.issue, !isFinal(own.status));
  return (await Promise.all(others.map(ask))).filter((share) => share !== null);
}

/** An issue has one status comment for all its sessions, and is done when the last of them has merged. */
export async function updateTracker(
  writer: Writer,
  sessionId: string,
  stage: IssueStage | null,
): Promise<void> {
  const { settings } = writer;
  const session = writer.sessions.change(sessionId);
  if (!session) return;
  const { issue, pull, tracking } = session.purpose;
  if (!issue || issue.tracker !== settings.tracker_config?.plugin) return;

  const own = shareOf(session, issue, sessionUrl(settings, sessionId));
  // The session is about to leave the object, and the other projects go on listing it.
  if (session.end) writer.memory.keepReceipt(receiptKey(issue), JSON.stringify(own));

  const tracker = trackerOf(writer);
  const { setComment } = tracker.capabilities;
  let written = "";
  for (let count = 0; count < MAX_WRITES; count++) {
    const others = await otherShares(writer, own);
    const comment = statusComment([own, ...others]);
    if (comment === written) return;

    const isAwaited = others.some(({ status }) => !isFinal(status));
    if (isAwaited && !tracking.isShared) writer.apply(sessionId, { type: "issue_shared" });
    const newStage = stage === "done" && isAwaited ? null : stage;
    // A tracker that takes no comments is asked only at a new stage.
    const linked = setComment || newStage ? await tracker.findLinked(issue) : undefined;
    try {
      if (linked) await setComment?.(issue.id, "status", comment, others.length > 0);
    } finally {
      // An issue that refuses the comment, such as a locked one, is still closed.
      if (newStage) await linked?.advance(newStage, pull);
    }
    const isOwn = linked !== null;
    if (isOwn === Boolean(tracking.isStrayed)) writer.apply(sessionId, { type: "issue_checked", isOwn });
    if (!isOwn) throw new Error(`The project's tracker has another issue ${issue.id} than ${issue.url}`);
    written = comment;
  }
}

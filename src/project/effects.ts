import { findNotifier } from "../core/model/settings/services/notifiers.ts";
import { isOverlapNews } from "../core/purposes/change/work/overlap.ts";
import { organizationObject } from "../durable/remote.ts";
import { notify } from "../notifiers/index.ts";
import type { QueueChange } from "../organization/dispatcher.ts";
import { errorMessage } from "../retry/transient.ts";
import { putPlanText } from "../store/backlog/plans.ts";
import { database } from "../store/database.ts";
import { dropCheckpoints } from "../store/files/checkpoints.ts";
import type { OutboxPosition } from "../store/record/positions.ts";
import { type RecordEntry, writeRecord } from "../store/record/record.ts";
import { startSession } from "./assignments.ts";
import { identify } from "./identity.ts";
import { followIssue, stopSync, syncPage } from "./intake.ts";
import type { Pulls } from "./pulls.ts";
import { serveRequest } from "./requests.ts";
import { publishReview, syncDismissals } from "./reviews.ts";
import { scan } from "./scan.ts";
import { findTracker } from "./services.ts";
import type { ProjectTask, SessionTask } from "./task.ts";
import type { Terminals } from "./terminals.ts";
import { updateTracker } from "./tracker-updates.ts";
import { beginIntake, finishIntake } from "./triage.ts";
import type { Writer } from "./writer.ts";

export interface Parts {
  writer: Writer;
  pulls: Pulls;
  terminals: Terminals;
}

function isQueueChange(task: ProjectTask): task is QueueChange & SessionTask {
  return ["enqueue", "withdraw", "park", "charge"].includes(task.type);
}

/** Several tasks come together only in the record and queue lanes. */
export async function perform(
  parts: Parts,
  tasks: [ProjectTask, ...ProjectTask[]],
  ids: number[],
): Promise<void> {
  const { writer, pulls } = parts;
  const { env, organizationId, projectId } = writer;
  const [task] = tasks;
  switch (task.type) {
    case "record":
      return record(
        parts,
        tasks.flatMap((each) => (each.type === "record" ? each.entry : [])),
        { projectId, taskId: Math.max(...ids) },
      );
    case "enqueue":
    case "withdraw":
    case "park":
    case "charge":
      return organizationObject(env, organizationId).changeQueue(tasks.filter(isQueueChange), {
        projectId,
        ids,
      });
    case "identify":
      return identify(writer, task.sessionId);
    case "unlink_issue":
      return pulls.unlinkIssue(task.sessionId);
    case "open_pull":
      return pulls.open(task.sessionId);
    case "read_pull":
      await pulls.read(task.sessionId);
      return;
    case "merge":
      return pulls.merge(task.sessionId);
    case "rerun":
      return pulls.rerun(task.sessionId, task.jobId);
    case "reply":
      return pulls.reply(task);
    case "post_review":
      return publishReview(writer, task);
    case "sync_dismissals":
      return syncDismissals(writer, task.pullId);
    case "update_tracker":
      return updateTracker(writer, task.sessionId, task.newStage);
    case "compare_files":
      return compareFiles(writer, task.sessionId);
    case "drop_checkpoints":
      return dropCheckpoints(env.BUCKET, organizationId, task.sessionId);
    case "notify": {
      const notifier = findNotifier(writer.settings.notifiers, task.notifier);
      return notifier && notify(notifier, { env, organizationId, userId: task.userId }, task.notification);
    }
    case "request":
      return serveRequest(writer, task.request);
    case "scan":
      return scan(writer);
    case "start_session":
      return startSession(writer, task.itemId, task.assignedId);
    case "store_plan":
      return putPlanText(env.BUCKET, organizationId, task.planId, task.text);
    case "comment_decision":
      return findTracker(writer)?.capabilities.setComment?.(task.issueId, "decision", task.text);
    case "take_in":
      return beginIntake(writer);
    case "sync_ended":
      return finishIntake(writer);
    case "sync_page":
      return syncPage(writer);
    case "read_issue":
      return followIssue(writer, task.id);
  }
}

export function giveUp(writer: Writer, task: ProjectTask, error: unknown): void {
  const message = errorMessage(error);
  if ("sessionId" in task) writer.apply(task.sessionId, { type: "effect_failed", effect: task, message });
  if (task.type === "sync_page") stopSync(writer, error);
  if (task.type === "start_session") {
    writer.backlog.apply({ type: "not_started", itemId: task.itemId, sessionId: task.assignedId, message });
  }
}

async function record(
  { writer, terminals }: Parts,
  entries: RecordEntry[],
  position: OutboxPosition,
): Promise<void> {
  const views = await writeRecord(database(writer.env), writer.organizationId, entries, position);
  terminals.showStatus(views);
  await organizationObject(writer.env, writer.organizationId).publish(views);
}

function compareFiles(writer: Writer, sessionId: string): void {
  const session = writer.sessions.change(sessionId);
  if (!session) return;
  for (const [other, paths] of writer.sessions.shareFiles(
    sessionId,
    session.end ? [] : session.purpose.files,
  )) {
    tellOfOverlap(writer, other, sessionId, paths);
    if (!session.end) tellOfOverlap(writer, sessionId, other, paths);
  }
}

function tellOfOverlap(writer: Writer, sessionId: string, other: string, paths: string[]): void {
  const session = writer.sessions.change(sessionId);
  if (session && isOverlapNews(session.purpose, other, paths))
    writer.apply(sessionId, { type: "overlap", other, paths });
}

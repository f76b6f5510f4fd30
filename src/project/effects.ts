import { findNotifier } from "../core/model/settings/services/notifiers.ts";
import { isOverlapNews } from "../core/purposes/change/work/overlap.ts";
import type { Performer, TaskRoute } from "../durable/outbox.ts";
import { organizationObject } from "../durable/remote.ts";
import { notify } from "../notifiers/index.ts";
import type { QueueChange } from "../organization/dispatcher.ts";
import { errorMessage } from "../retry/transient.ts";
import { putPlanText } from "../store/backlog/plans.ts";
import { dropCheckpoints } from "../store/files/checkpoints.ts";
import { writeRecord } from "../store/record/record.ts";
import { startSession } from "./assignments.ts";
import { identify } from "./identity.ts";
import { followIssue, stopSync, syncPage } from "./intake.ts";
import { cueDependents, readDependencies } from "./order/order.ts";
import { readParent } from "./order/stacks.ts";
import type { Pulls } from "./pulls.ts";
import { serveRequest } from "./requests.ts";
import { publishReview, syncDismissals } from "./reviews.ts";
import { scan } from "./scan.ts";
import { startOwedRun } from "./schedules/start.ts";
import { findTracker } from "./services.ts";
import { describePull, furnishPull, reply, requestReview, unlinkIssue } from "./talk.ts";
import { type ProjectTask, startLane } from "./task.ts";
import type { Terminals } from "./terminals.ts";
import { updateTracker } from "./tracker-updates.ts";
import { beginIntake, finishIntake } from "./triage.ts";
import type { Writer } from "./writer.ts";

export interface Parts {
  writer: Writer;
  pulls: Pulls;
  terminals: Terminals;
}

/** How one type of task is delivered. */
interface TaskRules<Task> {
  /** Each destination has a lane of its own, so that one which is slow or down holds up nothing else. */
  route(task: Task): TaskRoute;
  /** Where the route allows batches, `task` is the first of `batch`. */
  perform(parts: Parts, task: Task, batch: { tasks: Task[]; ids: number[] }): Promise<unknown> | unknown;
  /** A session is told when one of its tasks is given up. Any other task may do something about it here. */
  giveUp?(writer: Writer, task: Task, error: unknown): void;
}

/** With the outbox's back-off, these many attempts take about ten minutes, and about a day. */
const A_WHILE = 10;
const A_DAY = 300;

const QUEUE_CHANGE: TaskRules<QueueChange> = {
  route: () => ({ lane: "queue", batch: 100 }),
  perform: ({ writer: { env, organizationId, projectId } }, _first, { tasks, ids }) =>
    organizationObject(env, organizationId).changeQueue(tasks, { projectId, ids }),
};

/** Everything that leaves a project through its outbox. */
const TASKS: { [Type in ProjectTask["type"]]: TaskRules<ProjectTask & { type: Type }> } = {
  record: {
    route: () => ({ lane: "record", batch: 50 }),
    async perform({ writer, terminals }, _first, { tasks, ids }) {
      const entries = tasks.map(({ entry }) => entry);
      const position = { projectId: writer.projectId, taskId: Math.max(...ids) };
      const views = await writeRecord(writer.store, entries, position);
      terminals.showStatus(views);
      await organizationObject(writer.env, writer.organizationId).publish(views);
    },
  },
  enqueue: QUEUE_CHANGE,
  withdraw: QUEUE_CHANGE,
  ring: QUEUE_CHANGE,
  park: QUEUE_CHANGE,
  charge: QUEUE_CHANGE,

  identify: {
    route: ({ sessionId, type }) => ({ lane: `identify:${sessionId}`, key: type, attempts: 1 }),
    perform: ({ writer }, { sessionId }) => identify(writer, sessionId),
  },
  read_dependencies: {
    // The session asks again after a while, so a read that is given up only delays it.
    route: ({ sessionId, type }) => ({ lane: `order:${sessionId}`, key: type, attempts: A_WHILE }),
    perform: ({ writer }, { sessionId }) => readDependencies(writer, sessionId),
  },
  read_parent: {
    route: ({ sessionId, type }) => ({ lane: `parent:${sessionId}`, key: type }),
    perform: ({ writer }, { sessionId }) => readParent(writer, sessionId),
  },
  cue_dependents: {
    route: () => ({ lane: "dependents", attempts: A_WHILE }),
    perform: ({ writer }, { sessionId }) => cueDependents(writer, sessionId),
  },
  advance_line: {
    route: ({ type }) => ({ lane: "brake", key: type }),
    perform: ({ writer }) => writer.holds.advanceLine(),
  },
  retarget: {
    route: ({ sessionId, type }) => ({ lane: `retarget:${sessionId}`, key: type, attempts: A_DAY }),
    perform: ({ pulls }, { sessionId }) => pulls.retarget(sessionId),
  },
  open_pull: {
    route: ({ sessionId, type }) => ({ lane: `open:${sessionId}`, key: type, attempts: 2 * A_WHILE }),
    perform: ({ pulls }, { sessionId }) => pulls.open(sessionId),
  },
  unlink_issue: {
    route: ({ sessionId, type }) => ({ lane: `open:${sessionId}`, key: type, attempts: A_DAY }),
    perform: ({ writer }, { sessionId }) => unlinkIssue(writer, sessionId),
  },
  describe: {
    // Each edit starts from the text of the one before it, so they keep their order and none replaces another.
    route: ({ sessionId }) => ({ lane: `open:${sessionId}`, attempts: A_DAY }),
    perform: ({ writer }, task) => describePull(writer, task),
  },
  furnish: {
    route: ({ sessionId }) => ({ lane: `people:${sessionId}`, attempts: A_DAY }),
    perform: ({ writer }, task) => furnishPull(writer, task),
  },
  request_review: {
    route: ({ sessionId }) => ({ lane: `people:${sessionId}`, attempts: A_WHILE }),
    perform: ({ writer, pulls }, task) => requestReview(writer, pulls, task),
  },
  read_pull: {
    route: ({ sessionId, type }) => ({ lane: `read:${sessionId}`, key: type, attempts: 1 }),
    perform: ({ pulls }, { sessionId }) => pulls.read(sessionId),
  },
  merge: {
    // The whole project has one lane, so that each merge sees the base as the last one left it.
    route: ({ sessionId }) => ({ lane: "merge", key: sessionId, attempts: 1 }),
    perform: ({ pulls }, { sessionId }) => pulls.merge(sessionId),
  },
  rerun: {
    route: ({ sessionId }) => ({ lane: `rerun:${sessionId}`, attempts: 3 }),
    perform: ({ pulls }, { sessionId, jobId }) => pulls.rerun(sessionId, jobId),
  },
  reply: {
    route: ({ sessionId }) => ({ lane: `reply:${sessionId}`, attempts: A_DAY }),
    perform: ({ writer }, task) => reply(writer, task),
  },
  post_review: {
    // Each pull request has a lane, so that a review sees what the last one has posted.
    route: ({ pullId }) => ({ lane: `review:${pullId}`, attempts: A_DAY }),
    perform: ({ writer }, task) => publishReview(writer, task),
  },
  sync_dismissals: {
    route: ({ pullId, type }) => ({ lane: `threads:${pullId}`, key: type, attempts: A_DAY }),
    perform: ({ writer }, { pullId }) => syncDismissals(writer, pullId),
  },
  request: {
    route: ({ request }) => ({ lane: `request:${request.repository}#${request.id}`, attempts: A_DAY }),
    perform: ({ writer }, { request }) => serveRequest(writer, request),
  },
  scan: {
    route: ({ type }) => ({ lane: "scan", key: type, attempts: 1 }),
    perform: ({ writer }) => scan(writer),
  },
  start_schedule: {
    // The schedule's own state says when a run that could not start is tried again.
    route: ({ name, type }) => ({ lane: `schedule:${name}`, key: type, attempts: 1 }),
    perform: ({ writer }, { name }) => startOwedRun(writer, name),
  },

  update_tracker: {
    // The lane is the issue's and not the session's, since an issue's sessions share its one status comment.
    route: (task) => ({
      lane: `tracker:${task.issueId}`,
      key: `${task.sessionId}:${task.newStage}`,
      attempts: A_DAY,
    }),
    perform: ({ writer }, { sessionId, newStage }) => updateTracker(writer, sessionId, newStage),
  },
  comment_decision: {
    route: ({ issueId }) => ({ lane: `tracker:${issueId}`, attempts: A_DAY }),
    perform: ({ writer }, { issueId, text }) =>
      findTracker(writer)?.capabilities.setComment?.(issueId, "decision", text),
  },
  sync_page: {
    route: ({ type }) => ({ lane: "sync", key: type, attempts: A_WHILE }),
    perform: ({ writer }) => syncPage(writer),
    giveUp: (writer, _task, error) => stopSync(writer, error),
  },
  read_issue: {
    // The next sync makes up for a read that is given up.
    route: ({ id }) => ({ lane: "issues", key: id, attempts: 3 }),
    perform: ({ writer }, { id }) => followIssue(writer, id),
  },
  take_in: {
    route: ({ type }) => ({ lane: "take_in", key: type }),
    perform: ({ writer }) => beginIntake(writer),
  },
  sync_ended: {
    route: ({ type }) => ({ lane: "take_in", key: type }),
    perform: ({ writer }) => finishIntake(writer),
  },
  start_session: {
    route: ({ itemId }) => ({ lane: startLane(itemId), attempts: 2 * A_WHILE }),
    perform: ({ writer }, { itemId, assignedId }) => startSession(writer, itemId, assignedId),
    giveUp: ({ backlog }, { itemId, assignedId }, error) =>
      backlog.apply({ type: "not_started", itemId, sessionId: assignedId, message: errorMessage(error) }),
  },

  store_plan: {
    route: () => ({ lane: "plans" }),
    perform: ({ writer }, { planId, text }) => putPlanText(writer.store, planId, text),
  },
  drop_checkpoints: {
    route: () => ({ lane: "bucket", attempts: A_WHILE }),
    perform: ({ writer }, { sessionId }) => dropCheckpoints(writer.store, sessionId),
  },
  compare_files: {
    route: ({ sessionId }) => ({ lane: "files", key: sessionId, attempts: 1 }),
    perform: ({ writer }, { sessionId }) => compareFiles(writer, sessionId),
  },
  notify: {
    route: ({ notifier }) => ({ lane: `notify:${notifier}`, attempts: A_DAY }),
    perform({ writer: { env, organizationId, settings } }, { notifier: name, userId, notification }) {
      const notifier = findNotifier(settings.notifiers, name);
      return notifier && notify(notifier, { env, organizationId, userId }, notification);
    },
  },
};

/** The table of tasks as the outbox uses it. The parts are asked for later, since the outbox is made before them. */
export function performerFor(
  parts: () => Parts,
): Pick<Performer<ProjectTask>, "route" | "perform" | "giveUp"> {
  // The compiler cannot see that these rules are only ever given a task of the type that selected them.
  const rulesOf = ({ type }: ProjectTask) => TASKS[type] as TaskRules<ProjectTask>;
  return {
    route: (task) => rulesOf(task).route(task),
    async perform(tasks, ids) {
      await rulesOf(tasks[0]).perform(parts(), tasks[0], { tasks, ids });
    },
    giveUp(task, error) {
      const { writer } = parts();
      if ("sessionId" in task)
        writer.apply(task.sessionId, { type: "effect_failed", effect: task, message: errorMessage(error) });
      rulesOf(task).giveUp?.(writer, task, error);
    },
  };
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

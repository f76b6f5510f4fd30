import type { Item, Plan } from "../../core/backlog/board/state.ts";
import type { Decision } from "../../core/model/backlog/decision.ts";
import type { IssueRecord } from "../../core/model/backlog/item.ts";
import type { RondoEvent } from "../../core/model/event/event.ts";
import { topicOf } from "../../core/model/event/topic.ts";
import type { CostEntry } from "../../core/model/money/entry.ts";
import type { Review } from "../../core/model/review/review.ts";
import type { MessageView, SessionView } from "../../core/model/session/session.ts";
import { saveDecision } from "../backlog/decisions.ts";
import { addOwnItem, saveItem } from "../backlog/items.ts";
import { savePlan } from "../backlog/plans.ts";
import { type Database, type Statement, transact } from "../database.ts";
import { postEntry } from "../ledger/ledger.ts";
import { saveReview } from "../reviews/reviews.ts";
import { events, messages, sessions } from "../schema.ts";
import { type OutboxPosition, transactInOrder } from "./positions.ts";

/** What one decision adds to the record. */
export interface RecordEntry {
  session: { view: SessionView; userId: string | null } | null;
  events: RondoEvent[];
  messages: MessageView[];
  costs?: CostEntry[];
  reviews?: Review[];
  backlog?: BacklogEntry;
}

export interface BacklogEntry {
  projectId: string;
  created?: { id: string; issue: IssueRecord }[];
  items?: Item[];
  plans?: Plan[];
  decisions?: Decision[];
}

function saveBacklog(db: Database, organizationId: string, entry: BacklogEntry): Statement[] {
  const { projectId, created = [], items = [], plans = [], decisions = [] } = entry;
  return [
    ...created.map(({ id, issue }) => addOwnItem(db, { organizationId, projectId }, id, issue)),
    ...items.map((item) => saveItem(db, organizationId, item)),
    ...[...plans, ...items.flatMap(({ plan }) => plan ?? [])].map((plan) =>
      savePlan(db, organizationId, plan),
    ),
    ...decisions.map((decision) => saveDecision(db, organizationId, decision)),
  ];
}

function saveSession(
  db: Database,
  organization_id: string,
  { view, userId }: NonNullable<RecordEntry["session"]>,
): Statement {
  const changing = { status: view.status, archived_at: view.archived_at, view };
  const fixed = { organization_id, id: view.id, project_id: view.project_id, created_at: view.created_at };
  return db
    .insert(sessions)
    .values({ ...fixed, ...changing, user_id: userId })
    .onConflictDoUpdate({ target: [sessions.organization_id, sessions.id], set: changing });
}

function saveMessage(db: Database, organization_id: string, message: MessageView): Statement {
  return db
    .insert(messages)
    .values({ ...message, organization_id })
    .onConflictDoUpdate({
      target: [messages.organization_id, messages.session_id, messages.id],
      set: { state: message.state, delivered_at: message.delivered_at },
    });
}

function saveEvent(db: Database, organization_id: string, event: RondoEvent): Statement {
  return db
    .insert(events)
    .values({ ...event, organization_id, topic: topicOf(event) })
    .onConflictDoNothing();
}

/**
 * One transaction, which may be repeated. Entries that replace rows need a `position`.
 * Returns each session as it now stands.
 */
export async function writeRecord(
  db: Database,
  organizationId: string,
  entries: RecordEntry[],
  position?: OutboxPosition,
): Promise<SessionView[]> {
  const latest = new Map(
    entries.flatMap(({ session }) => (session ? [[session.view.id, session] as const] : [])),
  );
  const statements = [
    ...[...latest.values()].map((session) => saveSession(db, organizationId, session)),
    ...entries.flatMap((entry) => entry.messages).map((message) => saveMessage(db, organizationId, message)),
    ...entries.flatMap((entry) => entry.events).map((event) => saveEvent(db, organizationId, event)),
    ...entries.flatMap((entry) => entry.costs ?? []).flatMap((cost) => postEntry(db, organizationId, cost)),
    ...entries
      .flatMap((entry) => entry.reviews ?? [])
      .flatMap((each) => saveReview(db, organizationId, each, null)),
    ...entries.flatMap(({ backlog }) => (backlog ? saveBacklog(db, organizationId, backlog) : [])),
  ];
  await (position ? transactInOrder(db, organizationId, position, statements) : transact(db, statements));
  return [...latest.values()].map(({ view }) => view);
}

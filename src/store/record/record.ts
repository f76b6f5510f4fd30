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
import { type Statement, type Store, transact } from "../database.ts";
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

function saveBacklog(store: Store, entry: BacklogEntry): Statement[] {
  const { projectId, created = [], items = [], plans = [], decisions = [] } = entry;
  return [
    ...created.map(({ id, issue }) => addOwnItem({ ...store, projectId }, id, issue)),
    ...items.map((item) => saveItem(store, item)),
    ...[...plans, ...items.flatMap(({ plan }) => plan ?? [])].map((plan) => savePlan(store, plan)),
    ...decisions.map((decision) => saveDecision(store, decision)),
  ];
}

function saveSession(store: Store, { view, userId }: NonNullable<RecordEntry["session"]>): Statement {
  const changing = { status: view.status, archived_at: view.archived_at, user_id: userId, view };
  const fixed = {
    organization_id: store.organizationId,
    id: view.id,
    project_id: view.project_id,
    created_at: view.created_at,
  };
  return store.db
    .insert(sessions)
    .values({ ...fixed, ...changing })
    .onConflictDoUpdate({ target: [sessions.organization_id, sessions.id], set: changing });
}

function saveMessage(store: Store, message: MessageView): Statement {
  return store.db
    .insert(messages)
    .values({ ...message, organization_id: store.organizationId })
    .onConflictDoUpdate({
      target: [messages.organization_id, messages.session_id, messages.id],
      set: { state: message.state, delivered_at: message.delivered_at },
    });
}

function saveEvent(store: Store, event: RondoEvent): Statement {
  return store.db
    .insert(events)
    .values({ ...event, organization_id: store.organizationId, topic: topicOf(event) })
    .onConflictDoNothing();
}

/**
 * One transaction, which may be repeated. Entries that replace rows need a `position`.
 * Returns each session as it now stands.
 */
export async function writeRecord(
  store: Store,
  entries: RecordEntry[],
  position?: OutboxPosition,
): Promise<SessionView[]> {
  const latest = new Map(
    entries.flatMap(({ session }) => (session ? [[session.view.id, session] as const] : [])),
  );
  const statements = [
    ...[...latest.values()].map((session) => saveSession(store, session)),
    ...entries.flatMap((entry) => entry.messages).map((message) => saveMessage(store, message)),
    ...entries.flatMap((entry) => entry.events).map((event) => saveEvent(store, event)),
    ...entries.flatMap((entry) => entry.costs ?? []).flatMap((cost) => postEntry(store, cost)),
    ...entries.flatMap((entry) => entry.reviews ?? []).flatMap((each) => saveReview(store, each, null)),
    ...entries.flatMap(({ backlog }) => (backlog ? saveBacklog(store, backlog) : [])),
  ];
  await (position ? transactInOrder(store, position, statements) : transact(store.db, statements));
  return [...latest.values()].map(({ view }) => view);
}

import { sessionView } from "../core/model/live/view.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { SessionView } from "../core/model/session/session.ts";
import type { ProjectSettings } from "../core/model/settings/settings.ts";
import { decide, decideSpawn } from "../core/purposes/decide.ts";
import type { AnyPurpose, AnySession, Input } from "../core/purposes/index.ts";
import type { Origin } from "../core/session/spawn.ts";
import type { Context, Decided } from "../core/session/step/purpose.ts";
import { Alarm } from "../durable/alarm.ts";
import { migrate, objectName } from "../durable/migrate.ts";
import { Outbox, type Performer } from "../durable/outbox.ts";
import { SealedValue } from "../durable/sealed-value.ts";
import type { Env } from "../env.ts";
import { waitAtMost } from "../outbound/request.ts";
import { type Store, storeOf } from "../store/database.ts";
import { VaultError } from "../store/vault/vault.ts";
import { Backlog } from "./backlog.ts";
import { hasSeenCi } from "./ci-seen.ts";
import { logDecision, withCause } from "./decision-log.ts";
import { Holds } from "./holds.ts";
import { Memory } from "./memory.ts";
import { isAllCompleteOwed, noteAllComplete } from "./schedules/all-complete.ts";
import { SessionTable } from "./session-table.ts";
import { upgradeTask } from "./stored-tasks.ts";
import { MIGRATIONS } from "./tables.ts";
import type { ProjectTask } from "./task.ts";

/** A caller waits this long to read its own write. After that D1 is in trouble, and the outbox goes on alone. */
const RECORD_PATIENCE_MS = 10_000;
/** Nothing else would wake the object once its key is back. */
const LOCKED_PAUSE_MS = 60_000;
/** Their tasks stay within the server, and need no settings. */
const INNER_LANES = ["record", "queue"];

/** A sign of life alone is recorded once a minute. */
function digest(view: SessionView): string {
  return JSON.stringify({
    ...view,
    last_activity_at: view.last_activity_at.slice(0, "0000-00-00T00:00".length),
  });
}

/** The project's one writer: it commits a decision's state, record and effects in one transaction. */
export class Writer {
  readonly env: Env;
  readonly organizationId: string;
  readonly projectId: string;
  readonly store: Store;
  readonly storage: DurableObjectStorage;
  readonly sessions: SessionTable;
  readonly backlog: Backlog;
  readonly holds: Holds;
  readonly memory: Memory;
  readonly outbox: Outbox<ProjectTask>;
  readonly alarm: Alarm;
  readonly sealedSettings: SealedValue<ProjectSettings>;
  /** While it is true, no further task goes to the outside. */
  isLeaving = false;
  /** An error when no key opens them. */
  #settings: ProjectSettings | VaultError | undefined;
  /** Nearly every step asks. */
  #hasMoved: boolean | undefined;

  constructor(
    state: DurableObjectState,
    env: Env,
    effects: Pick<Performer<ProjectTask>, "route" | "perform" | "giveUp">,
  ) {
    const { storage } = state;
    migrate(storage, MIGRATIONS);
    this.env = env;
    const [organizationId = "", projectId = ""] = objectName(state).split("/");
    this.organizationId = organizationId;
    this.projectId = projectId;
    this.store = storeOf(env, organizationId);
    this.storage = storage;
    this.sessions = new SessionTable(storage.sql);
    this.backlog = new Backlog(this);
    this.holds = new Holds(this);
    this.memory = new Memory(storage);
    this.alarm = new Alarm(storage);
    this.sealedSettings = new SealedValue(env, storage, "settings");
    this.outbox = new Outbox(storage.sql, {
      ...effects,
      upgrade: upgradeTask,
      settled: (ids) => this.#afterTasks(ids),
      isHalted: (lane) => !INNER_LANES.includes(lane) && (this.isLeaving || !this.isActive),
    });
  }

  /** Comes before anything else. */
  async load(): Promise<void> {
    await this.alarm.load();
    this.#settings = await this.sealedSettings.read().catch((error: unknown) => {
      if (error instanceof VaultError) return error;
      throw error;
    });
  }

  /** A project that has moved, or whose settings cannot be had, keeps everything and does nothing. */
  get isActive(): boolean {
    return this.#settings !== undefined && !(this.#settings instanceof VaultError) && !this.hasMoved;
  }

  get settings(): ProjectSettings {
    return this.requireActive();
  }

  requireActive(): ProjectSettings {
    if (this.hasMoved) {
      const remedy = "To go on here after all, run `rondo backup --undo-move`";
      throw new Refusal(409, `This project has moved to another server. ${remedy}`);
    }
    if (this.#settings instanceof VaultError) throw this.#settings;
    if (this.#settings) return this.#settings;
    throw new Refusal(409, "This project has no settings on this server yet. Run `rondo config apply`");
  }

  /** False when they are the ones that it had. */
  async setSettings(settings: ProjectSettings): Promise<boolean> {
    const isNew = JSON.stringify(this.#settings) !== JSON.stringify(settings);
    if (isNew) await this.sealedSettings.write(settings);
    else await this.sealedSettings.reseal();
    this.#settings = settings;
    return isNew;
  }

  get hasMoved(): boolean {
    this.#hasMoved ??= this.storage.kv.get("moved") === true;
    return this.#hasMoved;
  }

  set hasMoved(hasMoved: boolean) {
    this.storage.kv.put("moved", hasMoved);
    this.#hasMoved = hasMoved;
  }

  get isArchived(): boolean {
    return this.storage.kv.get("archived") === true;
  }

  set isArchived(isArchived: boolean) {
    if (isArchived !== this.isArchived) this.storage.kv.put("archived", isArchived);
  }

  context(
    sessionId: string,
    session?: AnySession,
    isBraked = (session?.brake ?? "passed") !== "passed",
  ): Context {
    return {
      now: Date.now(),
      settings: this.backlog.settingsWithRules(),
      hasSeenCi: hasSeenCi(this.memory),
      lastWebhookAt: this.memory.lastWebhookAt(),
      hasOtherLiveSessions: this.sessions.hasLiveBesides(sessionId),
      isAllCompleteOwed: isAllCompleteOwed(this, session),
      milestoneRestarts: session && this.backlog.restartsOf(session),
      pause: this.holds.pause,
      brake: isBraked ? this.holds.brakeFacts(sessionId) : undefined,
    };
  }

  /** Undefined when the session has left the object. `alongside` is written in the same transaction. */
  apply(sessionId: string, input: Input, alongside?: () => void): AnySession | undefined {
    const before = this.sessions.get(sessionId);
    return before && this.#commit(decide(before, input, this.context(sessionId, before)), before, alongside);
  }

  spawn(origin: Origin<AnyPurpose> & Pick<AnySession, "id" | "userId">, alongside?: () => void): AnySession {
    const context = this.context(origin.id, undefined, origin.startsByItself);
    return this.#commit(decideSpawn(origin, context), undefined, alongside);
  }

  /** Takes in a session that began on another server. */
  admit(session: AnySession, input: Input, alongside: () => void): void {
    this.#commit(decide(session, input, this.context(session.id, session)), undefined, alongside);
  }

  add(task: ProjectTask): void {
    this.outbox.add(task, "sessionId" in task ? task.sessionId : null);
    this.outbox.send();
    this.arm();
  }

  /** Takes up whatever is waiting. */
  resume(): void {
    this.outbox.sendAll();
    this.arm();
  }

  /** The Worker has just read the caller's token from D1, so an outage that put the record off is over. */
  recorded(): Promise<void> {
    this.outbox.hasten("record");
    return this.flushed("record");
  }

  flushed(lane: string): Promise<void> {
    return waitAtMost(RECORD_PATIENCE_MS, this.outbox.flushed(lane));
  }

  arm(): void {
    if (!this.isActive) {
      const isLocked = this.#settings instanceof VaultError;
      this.alarm.armForEarliest(this.outbox.nextDueAt(), isLocked ? Date.now() + LOCKED_PAUSE_MS : null);
      return;
    }
    this.alarm.armForEarliest(
      this.sessions.nextDueAt(),
      this.outbox.nextDueAt(),
      this.storage.kv.get("scan_at"),
      this.storage.kv.get("sync_at"),
      this.storage.kv.get("schedule_at"),
    );
  }

  #commit(decision: Decided<AnyPurpose>, before?: AnySession, alongside?: () => void): AnySession {
    const { session, events, messages, costs, reviews, effects } = decision;
    const view = sessionView(session);
    const hasChanged = !before || digest(sessionView(before)) !== digest(view);

    this.storage.transactionSync(() => {
      this.sessions.save(session, before);
      if (hasChanged || events.length + messages.length + costs.length > 0) {
        const entry = { session: { view, userId: session.userId }, events, messages, costs, reviews };
        this.outbox.add({ type: "record", entry }, session.id);
      }
      const about = { sessionId: session.id, issueId: view.issue_id ?? undefined };
      for (const effect of effects) this.outbox.add({ ...withCause(effect), ...about }, session.id);
      // Until when the issue had a session, for a label that is seen late.
      if (view.issue_id && session.end && !before?.end)
        this.memory.keepReceipt(`issue:${view.issue_id}`, session.id);
      noteAllComplete(this, session, before);
      alongside?.();
      this.holds.hear(session, before);
      this.backlog.hear(session, before);
    });
    logDecision(this.organizationId, view, decision);
    this.outbox.send();
    this.#afterTasks([session.id]);
    return session;
  }

  /** Finished work leaves the object once D1 and everybody else has heard of it. */
  #afterTasks(sessionIds: string[]): void {
    for (const id of new Set(sessionIds)) {
      if (!this.sessions.hasEnded(id) || this.outbox.holds(id)) continue;
      const session = this.sessions.get(id);
      if (!session?.job && !session?.lostJobs.length) this.sessions.remove(id);
    }
    this.arm();
  }
}

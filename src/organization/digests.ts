import { digestNotification } from "../core/digest/notice.ts";
import type { RondoEvent } from "../core/model/event/event.ts";
import type { Pause } from "../core/model/project/pause.ts";
import type { CronTimer } from "../core/model/schedule/schedule.ts";
import { findNotifier, type Notifier } from "../core/model/settings/services/notifiers.ts";
import type { CronLine } from "../core/model/settings/values/cron.ts";
import { ring, timerFor } from "../core/schedules/timer.ts";
import type { Notification } from "../core/session/step/effect.ts";
import { readDigest, readShares } from "../digest/read.ts";
import type { TaskRoute } from "../durable/outbox.ts";
import { notify } from "../notifiers/index.ts";
import { errorMessage } from "../retry/transient.ts";
import { nowIso, type Store } from "../store/database.ts";
import { randomId } from "../store/vault/secrets.ts";

/** With the outbox's back-off, these many attempts take about a day. */
const ATTEMPTS = 300;
/** Keeps a message well inside the 2 MB that one stored value may hold. */
const ENTRIES_PER_LIST = 100;

/** `digest` is the notifier's name. `behind` is the id of the message that was still on its way there at the time. */
export type DigestTask = { digest: string; behind: string | null };

/** While a notifier is down, one more digest waits behind the one that is being tried, however many fall due. */
export function digestRoute({ digest, behind }: DigestTask): TaskRoute {
  return { lane: `digest:${digest}`, key: behind ?? "first", attempts: ATTEMPTS };
}

/** How far a notifier has been told. Its next digest begins there. */
interface DigestMark {
  until: number;
  /** The last row of the ledger that has been counted. Null before the first digest from this server. */
  ledgerRow: number | null;
}

/** A message is stored before it is sent, so that every attempt sends the same one under the same id. */
interface DigestDraft {
  notification: Notification;
  mark: DigestMark;
}

interface DigestPlan {
  timer: CronTimer;
  notifiers: string[];
}

const MARK = "digest_mark:";
const DRAFT = "digest_draft:";

/**
 * Sends the organization's digest on its cron line. A notifier's mark moves only once it has taken a digest, so what
 * a lost one would have told is in the next.
 */
export class Digests {
  readonly #store: Store;
  readonly #kv: SyncKvStorage;
  #plan: DigestPlan | null;

  constructor(store: Store, storage: DurableObjectStorage) {
    this.#store = store;
    this.#kv = storage.kv;
    this.#plan = storage.kv.get("digest") ?? null;
  }

  get dueAt(): number | null {
    return this.#plan?.timer.nextAt ?? null;
  }

  /** Null until this release has been given a configuration. */
  get dashboardUrl(): string | null {
    return this.#kv.get("dashboard_url") ?? null;
  }

  /** A notifier's first digest begins at the time when it was named. */
  configure(wanted: (CronLine & { notifiers: string[] }) | null, dashboardUrl: string): void {
    const now = Date.now();
    const names = [...new Set(wanted?.notifiers)];
    if (dashboardUrl !== this.dashboardUrl) this.#kv.put("dashboard_url", dashboardUrl);
    for (const name of this.#plan?.notifiers.filter((each) => !names.includes(each)) ?? []) {
      this.#kv.delete(MARK + name);
      this.#kv.delete(DRAFT + name);
    }
    for (const name of names) if (!this.#markOf(name)) this.#setMark(name, { until: now, ledgerRow: null });
    this.#setPlan(wanted && { timer: timerFor(wanted, this.#plan?.timer, now), notifiers: names });
  }

  /** For a backup: by notifier, the time until which it has been told. */
  marks(): Record<string, number> {
    const marks = Array.from(this.#kv.list<DigestMark>({ prefix: MARK }));
    return Object.fromEntries(marks.map(([key, { until }]) => [key.slice(MARK.length), until]));
  }

  /** For a restored backup. Its ledger has been added in new rows, which must not count as new spending. */
  takeInMarks(restored: Record<string, number>): void {
    for (const [name, until] of Object.entries({ ...this.marks(), ...restored }))
      this.#setMark(name, { until, ledgerRow: null });
  }

  /** The tasks that are due. The caller must put them in the outbox. */
  claimDue(): DigestTask[] {
    const plan = this.#plan;
    const rung = plan && ring(plan.timer, Date.now());
    if (!plan || !rung) return [];
    this.#setPlan({ ...plan, timer: rung.timer });
    return plan.notifiers.map((name) => ({
      digest: name,
      behind: this.#draftOf(name)?.notification.id ?? null,
    }));
  }

  /** May be repeated. */
  async send({ digest: name }: DigestTask, notifiers: Notifier[], pauses: Pause[]): Promise<void> {
    const notifier = findNotifier(notifiers, name);
    // Once the projects have moved, the digest is the new server's to send.
    const shares = notifier ? await readShares(this.#store) : [];
    const mark = this.#markOf(name);
    if (!notifier || !mark || shares.some(({ hasMoved }) => hasMoved)) return;

    let draft = this.#draftOf(name);
    if (!draft) {
      const recordedUntil = Math.min(Date.now(), ...shares.map((share) => share.recordedUntil));
      const period = { since: mark.until, until: Math.max(mark.until, recordedUntil) };
      const scope = { ...period, dashboard_url: this.dashboardUrl ?? "", limit: ENTRIES_PER_LIST };
      const { digest, ledgerRow } = await readDigest(this.#store, scope, { shares, pauses }, mark.ledgerRow);
      const notification = digestNotification(`digest-${randomId(12)}`, digest);
      draft = { notification, mark: { until: period.until, ledgerRow } };
      this.#kv.put(DRAFT + name, draft);
    }

    const { env, organizationId } = this.#store;
    await notify(notifier, { env, organizationId, userId: null }, draft.notification);
    this.#kv.delete(DRAFT + name);
    // New settings or a restore may have replaced the mark meanwhile.
    if (this.#markOf(name)?.until === mark.until) this.#setMark(name, draft.mark);
  }

  /** Returns the event that says so. */
  giveUp({ digest: name }: DigestTask, error: unknown): RondoEvent {
    this.#kv.delete(DRAFT + name);
    return {
      id: `digest-${randomId(12)}`,
      event_type: "ReactionEscalated",
      priority: "Action",
      session_id: null,
      project_id: null,
      timestamp: nowIso(),
      message: `The digest did not reach the notifier ${name}, so the next one covers its period too: ${errorMessage(error)}`,
      data: { reaction: "digest", notifier: name },
    };
  }

  #markOf(name: string): DigestMark | undefined {
    return this.#kv.get(MARK + name);
  }

  #setMark(name: string, mark: DigestMark): void {
    this.#kv.put(MARK + name, mark);
  }

  #draftOf(name: string): DigestDraft | undefined {
    return this.#kv.get(DRAFT + name);
  }

  #setPlan(plan: DigestPlan | null): void {
    if (JSON.stringify(plan) !== JSON.stringify(this.#plan)) this.#kv.put("digest", plan);
    this.#plan = plan;
  }
}

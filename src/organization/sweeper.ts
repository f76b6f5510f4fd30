import type { Retention } from "../core/model/settings/policies/retention.ts";
import { isoIn, type Store } from "../store/database.ts";
import { dropDiffs } from "../store/files/diffs.ts";
import { expireTranscript } from "../store/files/transcripts.ts";
import {
  dropLooseEvents,
  dropMessages,
  dropSessionEvents,
  type EndedSession,
  listEndings,
} from "../store/sessions/expiry.ts";

const DAY_MS = 86_400_000;
/** Each step has an alarm of its own, and so its own allowance of calls to D1 and R2. */
const STEP_PAUSE_MS = 1000;
const SESSIONS_PER_STEP = 50;

type RetainedPart = keyof Retention;

/** Removes history that is past its retention, once a day. It waits for the first configuration. */
export class Sweeper {
  readonly #store: Store;
  readonly #kv: SyncKvStorage;
  #dueAt: number | null;

  constructor(store: Store, storage: DurableObjectStorage) {
    this.#store = store;
    this.#kv = storage.kv;
    this.#dueAt = storage.kv.get("sweep_at") ?? null;
  }

  get dueAt(): number | null {
    return this.#dueAt;
  }

  /** A change takes effect a day later, which leaves time to take back a mistake. */
  configure(retention: Retention): void {
    if (JSON.stringify(retention) === JSON.stringify(this.#kv.get("retention"))) return;
    this.#kv.put("retention", retention);
    this.#scheduleIn(DAY_MS);
  }

  /** For sessions that have come from elsewhere, and may have ended before those that are swept. */
  rewind(): void {
    this.#kv.delete("swept:events");
    this.#kv.delete("swept:transcripts");
  }

  /** Whether a step is due. The caller must then see that `step` runs. */
  claimStep(): boolean {
    if (this.#dueAt === null || this.#dueAt > Date.now()) return false;
    this.#scheduleIn(DAY_MS);
    return true;
  }

  /** May be repeated. */
  async step(): Promise<void> {
    const store = this.#store;
    const looseBefore = this.#cutoff("events");
    const more = [
      looseBefore !== null && (await dropLooseEvents(store, looseBefore)),
      await this.#sweep("events", (sessionIds) => dropSessionEvents(store, sessionIds)),
      await this.#sweep("transcripts", async (sessionIds) => {
        await dropMessages(store, sessionIds);
        await dropDiffs(store, sessionIds);
        return (await Promise.all(sessionIds.map((each) => expireTranscript(store, each)))).includes(true);
      }),
    ];
    if (more.includes(true)) this.#scheduleIn(STEP_PAUSE_MS);
  }

  /** Both it and `drop` return whether more may be left. */
  async #sweep(part: RetainedPart, drop: (sessionIds: string[]) => Promise<boolean>): Promise<boolean> {
    const before = this.#cutoff(part);
    if (before === null) return false;
    const after = this.#kv.get<EndedSession>(`swept:${part}`) ?? { at: "", id: "" };
    const range = { after, before, limit: SESSIONS_PER_STEP };
    const endings = await listEndings(this.#store, range);
    if (endings.length === 0) return false;
    if (await drop(endings.map(({ id }) => id))) return true;
    this.#kv.put(`swept:${part}`, endings.at(-1));
    return endings.length === SESSIONS_PER_STEP;
  }

  #cutoff(part: RetainedPart): string | null {
    const seconds = this.#kv.get<Retention>("retention")?.[part] ?? "forever";
    return seconds === "forever" ? null : isoIn(-seconds);
  }

  #scheduleIn(delayMs: number): void {
    this.#dueAt = Date.now() + delayMs;
    this.#kv.put("sweep_at", this.#dueAt);
  }
}

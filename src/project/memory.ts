import type { Receipt } from "../core/model/project/backup.ts";
import type { Delivery } from "../core/model/project/project.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { AnswerCache, Cached } from "../forges/host.ts";

const DAY_MS = 86_400_000;
const RECEIPT_LIFE_MS = 30 * DAY_MS;
const ANSWER_LIFE_MS = 3 * DAY_MS;
const MAX_ANSWER_CHARACTERS = 500_000;
const KEPT_DELIVERIES = 200;

export interface Idempotency {
  key: string;
  /** Of the request's content. */
  fingerprint: string;
}

/** An `api_url` may hold a proxy's password. */
function withoutLogin(url: string): string {
  return url.replace(/^(https?:\/\/)[^/]*@/i, "$1");
}

/** What the project remembers besides sessions: requests it has served, the forge's answers, and webhooks. */
export class Memory {
  readonly #storage: DurableObjectStorage;
  readonly #sql: SqlStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#sql = storage.sql;
  }

  receipt(key: string): { fingerprint: string | null; value: string; at: number } | undefined {
    const query = "select fingerprint, value, at from receipts where key = ?";
    return this.#sql.exec<{ fingerprint: string | null; value: string; at: number }>(query, key).toArray()[0];
  }

  /** The session that an earlier request with this key was about. */
  replay(idempotency: Idempotency | null): string | undefined {
    const receipt = idempotency && this.receipt(idempotency.key);
    if (receipt && receipt.fingerprint !== idempotency.fingerprint) {
      throw new Refusal(409, "This Idempotency-Key was used for a different request");
    }
    return receipt?.value;
  }

  keepReceipt(key: string, value: string, fingerprint: string | null = null): void {
    this.#sql.exec(
      "insert or replace into receipts values (?, ?, ?, ?)",
      key,
      fingerprint,
      value,
      Date.now(),
    );
  }

  receiptsAfter(key: string, limit: number): Receipt[] {
    return this.#sql
      .exec<Receipt>("select * from receipts where key > ? order by key limit ?", key, limit)
      .toArray();
  }

  /** One that it has already stays. */
  addReceipts(receipts: Receipt[]): void {
    for (const { key, fingerprint, value, at } of receipts) {
      this.#sql.exec("insert or ignore into receipts values (?, ?, ?, ?)", key, fingerprint, value, at);
    }
  }

  readonly answers: AnswerCache = {
    get: (url) => {
      const key = withoutLogin(url);
      const [row] = this.#sql.exec<{ entry: string }>("select entry from answers where key = ?", key);
      return row && (JSON.parse(row.entry) as Cached);
    },
    put: (url, entry) => {
      const key = withoutLogin(url);
      const json = JSON.stringify(entry);
      if (json.length > MAX_ANSWER_CHARACTERS) this.#sql.exec("delete from answers where key = ?", key);
      else this.#sql.exec("insert or replace into answers values (?, ?, ?)", key, json, entry.at);
    },
  };

  /** Answers that were got with another token, or cut down by another release, are not to be used. */
  forgetAnswers(): void {
    this.#sql.exec("delete from answers");
  }

  noteDelivery(id: string, event: string): void {
    const insert = "insert into deliveries (id, event, at) values (?, ?, ?) returning seq";
    const { seq } = this.#sql.exec<{ seq: number }>(insert, id, event, Date.now()).one();
    if (seq % KEPT_DELIVERIES === 0)
      this.#sql.exec("delete from deliveries where seq <= ?", seq - KEPT_DELIVERIES);
  }

  /** Newest first. */
  deliveries(): Delivery[] {
    const query = "select id, event, at from deliveries order by seq desc limit ?";
    const rows = this.#sql.exec<{ id: string; event: string; at: number }>(query, KEPT_DELIVERIES).toArray();
    return rows.map(({ id, event, at }) => ({ id, event, received_at: new Date(at).toISOString() }));
  }

  lastWebhookAt(): number | null {
    const query = "select at from deliveries order by seq desc limit 1";
    return this.#sql.exec<{ at: number }>(query).toArray()[0]?.at ?? null;
  }

  /** False when it was not due. */
  pruneDaily(now: number): boolean {
    if (now < (this.#storage.kv.get<number>("pruned_at") ?? 0) + DAY_MS) return false;
    this.#storage.kv.put("pruned_at", now);
    this.#sql.exec("delete from receipts where at < ?", now - RECEIPT_LIFE_MS);
    this.#sql.exec("delete from answers where at < ?", now - ANSWER_LIFE_MS);
    return true;
  }
}

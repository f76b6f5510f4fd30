// Runs in workerd. Counts the calls that Cloudflare bills, on the platform's own prototypes.
import { awaited, count, holdObject } from "./tally.js";

const R2_CLASSES = { put: "R2 class A", list: "R2 class A", get: "R2 class B", head: "R2 class B" };

/** A statement that reads more rows than this is counted among the `scans`. */
const SCAN_ROWS = 25;

function countRows(store, statement, read = 0, written = 0) {
  count(`${store} rows read`, statement, read);
  count(`${store} rows written`, statement, written);
  if (read > SCAN_ROWS) count("scans", statement);
}

/** `around` gets a function that makes the real call, and the arguments. */
function tap(owner, name, around) {
  const real = owner[name];
  owner[name] = function (...args) {
    return around(() => real.apply(this, args), args);
  };
}

const brief = (statement) =>
  statement
    .replace(/\s+/g, " ")
    .replace(/^select .*? from/, "select from")
    .slice(0, 160);

/** `raw()`, which drizzle reads with, drops the counts of rows. This is the layer below it. */
function tapD1(db) {
  tap(Object.getPrototypeOf(db.withSession()), "_send", async (call, [, query]) => {
    const answer = await awaited("D1", call);
    const statements = [query].flat().map(brief);
    count("D1 queries", statements[0]);
    for (const [index, { meta }] of [answer].flat().entries()) {
      countRows("D1", statements[index], meta?.rows_read, meta?.rows_written);
    }
    return answer;
  });
}

function tapR2(bucket) {
  for (const name of [...Object.keys(R2_CLASSES), "delete"]) {
    tap(Object.getPrototypeOf(bucket), name, (call, [key]) => {
      const folder = String(key?.prefix ?? key).split("/")[1];
      count(R2_CLASSES[name] ?? "R2 deletes", `${name} ${folder}`);
      return awaited("R2", call);
    });
  }
}

/** A cursor knows its counts once it has been read, which the product does before it next awaits. */
function tapStorage(storage) {
  tap(Object.getPrototypeOf(storage.sql), "exec", (call, [statement]) => {
    const cursor = call();
    queueMicrotask(() => countRows("object", brief(statement), cursor.rowsRead, cursor.rowsWritten));
    return cursor;
  });
  const asOneRow = (owner, name, measure) =>
    tap(Object.getPrototypeOf(owner), name, (call, [key]) => {
      count(measure, typeof key === "string" ? `${name} ${key}` : name);
      return call();
    });
  for (const name of ["get", "getAlarm"]) asOneRow(storage, name, "object rows read");
  for (const name of ["put", "delete", "setAlarm"]) asOneRow(storage, name, "object rows written");
  asOneRow(storage.kv, "get", "object rows read");
  for (const name of ["put", "delete"]) asOneRow(storage.kv, name, "object rows written");
}

/** A timer that is still pending keeps its object from hibernating, even when nothing waits for it. */
function tapTimers() {
  const releases = new Map();
  const letGo = (id) => {
    releases.get(id)?.();
    releases.delete(id);
  };
  const real = globalThis.setTimeout;
  globalThis.setTimeout = (callback, ms, ...args) => {
    const id = real(() => {
      letGo(id);
      callback(...args);
    }, ms);
    releases.set(id, holdObject());
    return id;
  };
  tap(globalThis, "clearTimeout", (call, [id]) => {
    letGo(id);
    call();
  });
  tap(Object.getPrototypeOf(scheduler), "wait", (call) => call().finally(holdObject()));
  tap(AbortSignal, "timeout", (call) => {
    count("timers that cannot be cleared", "AbortSignal.timeout");
    const signal = call();
    signal.addEventListener("abort", holdObject());
    return signal;
  });
}

function tapFetch() {
  tap(globalThis, "fetch", (call, [target, init]) => {
    const path = new URL(target.url ?? target).pathname.replace(/[0-9a-f]{40}|\d+/g, "N");
    count("outside requests", `${init?.method ?? "GET"} ${path}`);
    return awaited("outside", call);
  });
}

let isStorageTapped = false;
let isEnvTapped = false;

/** The prototypes can be reached only through a binding. */
export function tapPlatform(env, storage) {
  if (storage && !isStorageTapped) tapStorage(storage);
  isStorageTapped ||= storage !== undefined;
  if (isEnvTapped) return;
  isEnvTapped = true;
  tapD1(env.DB);
  tapR2(env.BUCKET);
  tapTimers();
  tapFetch();
}

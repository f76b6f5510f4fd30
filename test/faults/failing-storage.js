// A Worker around the built one, whose D1 and R2 fail on request. Locally, the objects share its isolate.
import * as rondo from "./index.js";

/** In the words of Cloudflare's own errors. */
const ERRORS = {
  D1: [
    "D1_ERROR: Network connection lost.",
    "D1_ERROR: D1 DB reset because its code was updated.",
    "D1_ERROR: Internal error in D1 DB storage caused object to be reset.",
    "D1_ERROR: Cannot resolve D1 DB due to transient issue on remote node.",
    "D1_ERROR: D1 DB is overloaded. Too many requests queued.",
  ],
  R2: [
    "put: We encountered an internal error. Please try again. (10001)",
    "get: Please look at https://www.cloudflarestatus.com for issues or contact customer support. (10043)",
  ],
};

/** `share` of the calls fail. Every other one of those has been carried out, and only its answer is lost. */
const outage = { store: null, share: 0, calls: 0, failed: 0 };

async function guarded(store, call) {
  if (outage.store !== store) return call();
  outage.calls += outage.share;
  if (outage.calls < 1) return call();

  outage.calls -= 1;
  const number = outage.failed++;
  if (number % 2 === 1) await call();
  throw new Error(ERRORS[store][number % ERRORS[store].length]);
}

function withGuards(store, target, names, others = {}) {
  const guards = names.map((name) => [name, (...args) => guarded(store, () => target[name](...args))]);
  return { ...Object.fromEntries(guards), ...others };
}

function statement(real) {
  const bind = (...values) => statement(real.bind(...values));
  return withGuards("D1", real, ["all", "first", "raw", "run"], { real, bind });
}

function failing(env) {
  const DB = {
    prepare: (sql) => statement(env.DB.prepare(sql)),
    batch: (statements) => guarded("D1", () => env.DB.batch(statements.map(({ real }) => real))),
  };
  return { ...env, DB, BUCKET: withGuards("R2", env.BUCKET, ["head", "get", "put", "delete", "list"]) };
}

const withFailingStorage = (Base) =>
  class extends Base {
    constructor(state, env) {
      super(state, failing(env));
    }
  };

export const Project = withFailingStorage(rondo.Project);
export const Organization = withFailingStorage(rondo.Organization);
export const Throttle = rondo.Throttle;

export default {
  async fetch(request, env, context) {
    if (new URL(request.url).pathname !== "/api/v1/outage")
      return rondo.default.fetch(request, failing(env), context);
    Object.assign(outage, await request.json());
    return Response.json({ data: outage.failed });
  },
};

// Runs in workerd, around the built bundle, which is loaded beside it as `bundle.js`.
import * as bundle from "./bundle.js";
import { atRest, awaited, count, place, readTally, Stopwatch } from "./tally.js";
import { tapPlatform } from "./taps.js";

const UNMETERED = "/unmetered";
const WAYS_IN = ["serve", "fetch", "alarm", "webSocketMessage", "webSocketClose", "webSocketError"];

/** An object that calls another is awake until the answer comes. */
function timedNamespace(namespace) {
  const timedStub = (stub) =>
    new Proxy(stub, {
      get: (_stub, name) =>
        typeof stub[name] === "function"
          ? (...args) => awaited("object", () => stub[name](...args))
          : stub[name],
    });
  return new Proxy(namespace, {
    get:
      (_namespace, name) =>
      (...args) => {
        const result = namespace[name](...args);
        return ["get", "getByName"].includes(name) ? timedStub(result) : result;
      },
  });
}

const sizes = new Map();

/** Counts growth, so that the total is the size. It is exact where there is one object of a kind. */
function noteSize(kind, storage) {
  if (!storage) return;
  count("object bytes", kind, storage.sql.databaseSize - (sizes.get(kind) ?? 0));
  sizes.set(kind, storage.sql.databaseSize);
}

function metered(kind, Base) {
  const stopwatches = new WeakMap();
  class Metered extends Base {}

  for (const name of WAYS_IN.filter((each) => each in Base.prototype)) {
    Metered.prototype[name] = function (...args) {
      const object = stopwatches.get(this);
      const call = () => Base.prototype[name].apply(this, args);
      count("object requests", `${kind}.${name === "serve" ? args[0].method : name}`);
      noteSize(kind, this.ctx?.storage);
      const release = object.hold();
      return place.run({ object }, async () => call()).finally(release);
    };
  }

  return new Proxy(Metered, {
    construct(_target, [state, env]) {
      tapPlatform(env, state.storage);
      count("object wakes", kind);
      const object = new Stopwatch(kind);
      const names = ["PROJECT", "ORGANIZATION", "THROTTLE"];
      const timed = { ...env, ...Object.fromEntries(names.map((name) => [name, timedNamespace(env[name])])) };
      const made = place.run({ object }, () => new Metered(state, timed));
      stopwatches.set(made, object);
      return made;
    },
  });
}

export const Project = metered("Project", bundle.Project);
export const Organization = metered("Organization", bundle.Organization);
export const Throttle = metered("Throttle", bundle.Throttle);

export default {
  fetch(request, env, context) {
    tapPlatform(env);
    const { pathname } = new URL(request.url);
    if (pathname === "/meter") return Response.json(readTally());
    if (pathname === "/meter/rest") return atRest().then(() => new Response());
    if (pathname.startsWith(UNMETERED)) {
      const plain = new Request(request.url.replace(UNMETERED, ""), request);
      return place.run({ isIgnored: true }, () => bundle.default.fetch(plain, env, context));
    }
    const route = pathname
      .replace("/api/v1", "")
      .replace(/(sessions|jobs|transcript|github)\/[^/]+/g, "$1/ID");
    count("requests", `${request.method} ${route}`);
    return bundle.default.fetch(request, env, context);
  },
};

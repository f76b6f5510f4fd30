import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { migrator } from "../../cli/server/migrations.ts";
import { ROOT } from "../../scripts/toolchain.js";
import { apiOf } from "./api.js";

const WORKER = join(ROOT, "dist", "worker");
export const SETUP_SECRET = "the-setup-secret-of-this-test";
const ENCRYPTION_KEY = randomBytes(32).toString("base64url");

function workerOf(bindings) {
  const manifest = JSON.parse(readFileSync(join(WORKER, "manifest.json"), "utf8"));
  const objects = manifest.durable_objects.bindings.map(({ name, class_name }) => [
    name,
    { className: class_name, useSQLite: true },
  ]);
  return {
    name: manifest.name,
    modulesRoot: WORKER,
    modules: [{ type: "ESModule", path: join(WORKER, "index.js") }],
    compatibilityDate: manifest.compatibility_date,
    compatibilityFlags: manifest.compatibility_flags,
    bindings: Object.fromEntries(Object.entries(bindings).filter(([, value]) => value !== undefined)),
    d1Databases: ["DB"],
    r2Buckets: ["BUCKET"],
    durableObjects: Object.fromEntries(objects),
    assets: {
      directory: join(ROOT, "dist", "web"),
      run_worker_first: ["/api/*"],
      routerConfig: { has_user_worker: true },
      assetConfig: { not_found_handling: "single-page-application" },
    },
  };
}

/**
 * The built Worker as a deployment runs it, with the dashboard and no runner. It has the functions of `apiOf` too.
 * `bindings` add to the secrets that a deploy sets, and `undefined` takes one away. Unless `claim` is false,
 * `token` is its owner's. `miniflare` gives D1 and R2, and `logs` has what the Worker has logged.
 * `arrange` changes the Worker's options for Miniflare.
 */
export async function startHosted({ bindings = {}, claim = true, arrange = (worker) => worker } = {}) {
  const logs = [];
  const main = workerOf({
    RONDO_SETUP_SECRET: SETUP_SECRET,
    RONDO_ENCRYPTION_KEYS: ENCRYPTION_KEY,
    ...bindings,
  });
  const { worker, migrate } = migrator(join(WORKER, "migrations"), "DB", main.compatibilityDate);
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port: 0,
      cf: false,
      telemetry: { enabled: false },
      handleStructuredLogs: ({ message }) => logs.push(message),
      workers: [arrange(main), worker],
    }),
  );
  const server = {
    url: (await miniflare.ready).origin,
    miniflare,
    logs,
    migrate: () => migrate(miniflare),
    stop: () => miniflare.dispose(),
  };
  await server.migrate();

  Object.assign(server, apiOf(server));
  const secret = bindings.RONDO_SETUP_SECRET ?? SETUP_SECRET;
  if (claim) server.token = (await server.data("POST", "/setup", { secret })).token;
  return server;
}

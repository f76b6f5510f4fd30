import { readFileSync } from "node:fs";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { dataFolder } from "../data-folder.ts";
import { installedPath } from "../installation.ts";
import { LOCATOR_PATH } from "./address.ts";
import { migrator } from "./migrations.ts";

/** The parts of `wrangler.toml` that the build keeps beside the bundle. */
interface WorkerManifest {
  name: string;
  compatibility_date: string;
  compatibility_flags: string[];
  d1_databases: { binding: string; database_name: string }[];
  r2_buckets: { binding: string; bucket_name: string }[];
  durable_objects: { bindings: { name: string; class_name: string }[] };
}

export interface WorkerdOptions {
  port: number;
  dataDir: string;
  /** The Worker's variables and secrets. */
  bindings: Record<string, string>;
}

function rondoWorker(manifest: WorkerManifest, folder: string, bindings: Record<string, string>) {
  const objects = manifest.durable_objects.bindings.map(({ name, class_name }) => [
    name,
    { className: class_name, useSQLite: true },
  ]);
  return {
    name: manifest.name,
    modulesRoot: folder,
    modules: [{ type: "ESModule" as const, path: join(folder, "index.js") }],
    compatibilityDate: manifest.compatibility_date,
    compatibilityFlags: manifest.compatibility_flags,
    bindings,
    d1Databases: Object.fromEntries(manifest.d1_databases.map((db) => [db.binding, db.database_name])),
    r2Buckets: Object.fromEntries(manifest.r2_buckets.map((bucket) => [bucket.binding, bucket.bucket_name])),
    durableObjects: Object.fromEntries(objects),
    assets: {
      directory: installedPath("web"),
      binding: "ASSETS",
      run_worker_first: true,
      routerConfig: { has_user_worker: true },
      assetConfig: { not_found_handling: "single-page-application" as const },
    },
  };
}

/** Tells a signed-in caller where the data is, so that `rondo stop` can find the server from its URL alone. */
function locatorWorker(manifest: WorkerManifest, dataDir: string) {
  const script = `export default {
    async fetch({ url, headers }, env) {
      const probe = await env.RONDO.fetch(new URL("/api/v1/projects", url), { headers });
      return probe.ok ? Response.json({ data: env.DATA_DIR }) : probe;
    },
  };`;
  return {
    name: "locator",
    routes: [`*${LOCATOR_PATH}`],
    modules: true,
    script,
    compatibilityDate: manifest.compatibility_date,
    bindings: { DATA_DIR: dataDir },
    serviceBindings: { RONDO: manifest.name },
  };
}

/**
 * Runs the deployable bundle on loopback, with the dashboard's files, until this process exits.
 * Miniflare replaces a workerd that crashes. `onLaunch` is called for each one. Resolves to the URL.
 */
export async function startWorkerd(options: WorkerdOptions, onLaunch: () => void): Promise<string> {
  const folder = installedPath("worker");
  const manifest: WorkerManifest = JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8"));
  const database = manifest.d1_databases[0]?.database_name ?? "";
  const { worker, migrate } = migrator(join(folder, "migrations"), database, manifest.compatibility_date);

  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port: options.port,
      cf: false,
      telemetry: { enabled: false },
      resourcePersistencePath: dataFolder(options.dataDir).state,
      handleStructuredLogs: ({ message }) => console.log(message),
      unsafeHandleRuntimeRestart: onLaunch,
      workers: [
        rondoWorker(manifest, folder, options.bindings),
        locatorWorker(manifest, options.dataDir),
        worker,
      ],
    }),
  );

  const { origin } = await miniflare.ready;
  onLaunch();
  await migrate(miniflare);
  return origin;
}

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Plugin } from "esbuild";
import { WASM_FILES, wasmInPackage } from "../runner/guard/tests/syntax/wasm.ts";
import { ROOT } from "./toolchain.js";

interface Part {
  /** Its folder in `dist`. */
  name: string;
  sources: string[];
  build(folder: string): Promise<void>;
}

const DIST = join(ROOT, "dist");

/** The bundle that `wrangler deploy` would upload, with what the local server needs to run it. */
async function buildWorker(folder: string): Promise<void> {
  const wrangler = join(ROOT, "node_modules", "wrangler", "bin", "wrangler.js");
  const env = { ...process.env, WRANGLER_HIDE_BANNER: "true", WRANGLER_WRITE_LOGS: "false" };
  await promisify(execFile)(process.execPath, [wrangler, "deploy", "--dry-run", "--outdir", folder], {
    cwd: ROOT,
    env,
  });
  rmSync(join(folder, "README.md"), { force: true });

  const { unstable_readConfig } = await import("wrangler");
  const config = unstable_readConfig({ config: join(ROOT, "wrangler.toml") });
  const { name, compatibility_date, compatibility_flags, d1_databases, r2_buckets, durable_objects } = config;
  const manifest = {
    name,
    compatibility_date,
    compatibility_flags,
    d1_databases,
    r2_buckets,
    durable_objects,
  };
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest, null, 2));
  cpSync(join(ROOT, "migrations"), join(folder, "migrations"), { recursive: true });
}

/** Zod's translations are most of its size, and every process would parse them. Its English is not among these. */
const WITHOUT_ZOD_LOCALES: Plugin = {
  name: "without-zod-locales",
  setup: (build) =>
    build.onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({ contents: "export {}" })),
};

/** Naming `Headers` loads all of `fetch`. Hono's client only fills one, and `fetch` takes a `Map` as well. */
const WITHOUT_HEADERS: Plugin = {
  name: "without-headers",
  setup: (build) =>
    build.onLoad({ filter: /hono\/dist\/client\/client\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace("new Headers()", "new Map()"),
    })),
};

/** An `import` of one of Node's modules loads all that it exports, such as `fetch` for `node:http`. This takes what is used. */
const LAZY_BUILT_INS: Plugin = {
  name: "lazy-built-ins",
  setup(build) {
    build.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === "import-statement" ? { path, namespace: "built-in", sideEffects: false } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "built-in" }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => name !== "default");
      const exports = names.map((name) => `export const ${name} = /* @__PURE__ */ pick("${name}");`);
      const head = `const all = require("${path}"); const pick = (name) => all[name]; export default all;`;
      return { contents: [head, ...exports].join("\n") };
    });
  },
};

const LAUNCHER = `#!/usr/bin/env node
const isQuick = ["status", "spawn", "guard"].includes(process.argv[2]);
await import(isQuick ? "./programs/quick.js" : "./programs/rondo.js");
`;

/** Split, so that each command loads only what it uses. Chunks that two programs shared would be many and small. */
async function buildProgram(
  folder: string,
  name: string,
  entry: string,
  plugins: Plugin[] = [],
): Promise<void> {
  const { build } = await import("esbuild");
  await build({
    absWorkingDir: ROOT,
    entryPoints: { [name]: entry },
    chunkNames: `${name}-[name]-[hash]`,
    outdir: folder,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: ["miniflare", "*.node", "cpu-features", "bufferutil", "utf-8-validate"],
    // Bundled CommonJS packages expect these.
    banner: {
      js: `import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url); const __dirname = import.meta.dirname;`,
    },
    define: { __filename: "import.meta.filename" },
    plugins: [WITHOUT_ZOD_LOCALES, LAZY_BUILT_INS, ...plugins],
    logLevel: "warning",
  });
}

async function buildPrograms(folder: string): Promise<void> {
  await Promise.all([
    buildProgram(folder, "rondo", "cli/main.ts"),
    buildProgram(folder, "quick", "cli/quick.ts", [WITHOUT_HEADERS]),
    buildProgram(folder, "supervisor", "runner/supervisor/main.ts"),
  ]);
  for (const name of WASM_FILES) copyFileSync(wasmInPackage(name), join(folder, name));
  writeFileSync(join(DIST, "rondo.js"), LAUNCHER);
  chmodSync(join(DIST, "rondo.js"), 0o755);
}

async function buildDashboard(folder: string): Promise<void> {
  const { build } = await import("vite");
  await build({
    root: join(ROOT, "web"),
    mode: "production",
    logLevel: "warn",
    build: { outDir: folder, emptyOutDir: true },
  });
}

async function buildSchemas(folder: string): Promise<void> {
  const { editorSchemas } = await import("../cli/config/editor-schema.ts");
  mkdirSync(folder, { recursive: true });
  for (const [name, schema] of Object.entries(editorSchemas())) {
    writeFileSync(join(folder, name), `${JSON.stringify(schema, null, 2)}\n`);
  }
}

const PARTS: Part[] = [
  { name: "worker", sources: ["src", "migrations", "wrangler.toml"], build: buildWorker },
  { name: "programs", sources: ["src", "cli", "client", "runner", "system"], build: buildPrograms },
  { name: "web", sources: ["src/core", "client", "web"], build: buildDashboard },
  { name: "schema", sources: ["src/core", "cli/config"], build: buildSchemas },
];

function filesUnder(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

function hashOf({ sources }: Part): string {
  const hash = createHash("sha256");
  for (const source of [...sources, "package.json", "package-lock.json", "scripts/bundle.ts"]) {
    for (const file of filesUnder(join(ROOT, source)))
      hash.update(file.slice(ROOT.length)).update(readFileSync(file));
  }
  return hash.digest("hex");
}

async function buildIfChanged(part: Part): Promise<void> {
  const folder = join(DIST, part.name);
  const stamp = join(DIST, `.${part.name}-hash`);
  const hash = hashOf(part);
  if (existsSync(stamp) && existsSync(folder) && readFileSync(stamp, "utf8") === hash) return;

  process.stderr.write(`Building dist/${part.name}...\n`);
  rmSync(stamp, { force: true });
  rmSync(folder, { recursive: true, force: true });
  await part.build(folder);
  writeFileSync(stamp, hash);
}

process.env.NODE_ENV = "production";
await Promise.all(PARTS.map(buildIfChanged));

// What a frame of `rondo tui` costs with its own renderer and with Ink, each bundled as the CLI is.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { build } from "esbuild";
import { oldestNode } from "../support/oldest-node.js";

const folder = join(import.meta.dirname, "ink");
const outdir = join(folder, "node_modules", ".bundle");
execFileSync("npm", ["ci", "--prefix", folder, "--ignore-scripts", "--no-audit", "--no-fund"], {
  cwd: folder,
});
await build({
  entryPoints: [join(folder, "frames.js")],
  outdir,
  outExtension: { ".js": ".mjs" },
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: ["react-devtools-core"],
  define: { "process.env.NODE_ENV": '"production"' },
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
});

for (const args of [["Rondo"], ["Ink 6"], ["Ink 6", "29"], ["Ink 8"]]) {
  const options = { env: { FORCE_COLOR: "1" }, stdio: ["ignore", "ignore", 1] };
  execFileSync(oldestNode.path, [join(outdir, "frames.mjs"), ...args], options);
}

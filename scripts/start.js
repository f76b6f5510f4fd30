import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { stopWithNpm } from "./npm-parent.js";
import { ensureBuilt, ROOT } from "./toolchain.js";

await ensureBuilt();
stopWithNpm();
process.chdir(process.env.INIT_CWD ?? process.cwd());

// Agents inherit this environment. They must find the user's Node and tools in it, and not Rondo's.
const folders = (process.env.PATH ?? "").split(":");
process.env.PATH = folders
  .filter((folder) => !/\/node_modules\/\.bin$|\/node-gyp-bin$/.test(folder))
  .join(":");
for (const name of Object.keys(process.env)) {
  if (/^npm_|^INIT_CWD$|^NODE$/.test(name)) delete process.env[name];
}

// In this process, so that no signal has to be passed on.
const rondo = join(ROOT, "dist", "rondo.js");
process.argv.splice(1, 1, rondo, "start");
await import(pathToFileURL(rondo).href);

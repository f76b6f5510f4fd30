import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../scripts/toolchain.js";

/** Work that drizzle does for every statement, and that cannot change one here. */
export const SHORTCUTS = [
  // It looks for classes from a second copy of drizzle, and the bundle has one copy.
  {
    file: "node_modules/drizzle-orm/entity.js",
    find: "  if (!value ||",
    replace: "return value instanceof type;$&",
  },
  // It converts the case of column names, and the product asks for no conversion.
  { file: "node_modules/drizzle-orm/casing.js", find: "if (!column.keyAsName) return", replace: "return" },
];

/** A plugin for esbuild that changes files as they are loaded. An edit that no longer fits its file is an error. */
export function editing(edits) {
  const edited = new Map();
  for (const { file, find, replace } of edits) {
    const path = realpathSync(join(ROOT, file));
    const source = edited.get(path) ?? readFileSync(path, "utf8");
    if (!source.includes(find))
      throw new Error(`${file} no longer has \`${find}\`. Update the simulation's edit of it`);
    edited.set(path, source.replaceAll(find, replace));
  }
  const load = ({ path }) => (edited.has(path) ? { contents: edited.get(path), loader: "ts" } : null);
  const names = [...edited.keys()].map((path) => path.match(/[\w-]+(?=\.\w+$)/)[0]);
  const filter = new RegExp(`(${names.join("|")})\\.[jt]s$`);
  return { name: "edits", setup: (bundler) => bundler.onLoad({ filter }, load) };
}

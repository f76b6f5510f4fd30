import { fileURLToPath } from "node:url";

/** A path inside `dist`. Every chunk of the bundle lies in `dist/programs`. */
export function installedPath(path: "rondo.js" | "worker" | "web" | "schema/rondo.json"): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

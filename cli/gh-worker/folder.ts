import { resolve } from "node:path";
import { findConfigFile } from "../config/find.ts";
import { loadConfig } from "../config/load.ts";
import { UsageError } from "../usage.ts";

/** Returns the folder that was given, or else `issues_path` from the configuration. */
export function treeFolder(given: string | undefined): string {
  const file = given === undefined ? findConfigFile() : null;
  const folder = given ?? (file && loadConfig(file, process.env, { allowsUnset: true }).config.issues_path);
  if (folder) return resolve(folder);
  throw new UsageError("Give the folder of gh-worker's issues, or set issues_path in rondo.yaml");
}

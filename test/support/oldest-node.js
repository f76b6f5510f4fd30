import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The oldest Node on the PATH that Rondo supports. On a machine with Node 20, it is that one. */
export const oldestNode = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, "node"))
  .filter((path) => existsSync(path))
  .map((path) => ({ path, major: Number.parseInt(execFileSync(path, ["-p", "process.versions.node"]), 10) }))
  .filter(({ major }) => major >= 20)
  .sort((a, b) => a.major - b.major)[0];

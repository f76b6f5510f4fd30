import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { findDocuments, fitContext, type ProjectDocument } from "../../src/core/review/change/context.ts";
import { tolerating } from "../../system/files.ts";

const ABSENT = ["ENOENT", "ENOTDIR", "ELOOP", "EACCES"];

/** A link that leads out of the checkout, or into git's own folder, would send that file to the model. */
function readInside(root: string, path: string): ProjectDocument[] {
  const real = realpathSync(join(root, path));
  const isInside = real.startsWith(root + sep) && !real.startsWith(join(root, ".git") + sep);
  return isInside && statSync(real).isFile() ? [{ path, text: readFileSync(real, "utf8") }] : [];
}

/** `root` has no symbolic link in it. */
export function readDocuments(root: string, changedPaths: string[]): ReturnType<typeof fitContext> {
  const paths = findDocuments(
    changedPaths,
    (folder) => tolerating(ABSENT, () => readdirSync(join(root, folder)).sort()) ?? [],
  );
  return fitContext(paths.flatMap((path) => tolerating(ABSENT, () => readInside(root, path)) ?? []));
}

import {
  copyFileSync,
  type Dirent,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  type Stats,
  symlinkSync,
} from "node:fs";
import { errorCode, tolerating } from "../../../system/files.ts";
import { decodeName, encodeName } from "../../../system/git/names.ts";

/** Undefined where there is no such file, also because a folder on the way has become a file. */
export function statsOf(path: Buffer | string): Stats | undefined {
  return tolerating(["ENOTDIR"], () => lstatSync(path, { throwIfNoEntry: false }));
}

/** What a folder holds, by name. Nothing, where it is no folder. */
export function entriesOf(folder: string): Map<string, Dirent<Buffer>> {
  const path = encodeName(folder);
  if (!statsOf(`${folder}/.`) && !statsOf(path)?.isDirectory()) return new Map();
  const entries = readdirSync(path, { encoding: "buffer", withFileTypes: true });
  return new Map(entries.map((entry) => [decodeName(entry.name), entry]));
}

/** Gives a file or a symlink a second name, and copies it where the file system cannot. */
export function linkFile(from: string, to: string): void {
  const [source, target] = [encodeName(from), encodeName(to)];
  const stats = statsOf(source);
  try {
    if (stats?.isSymbolicLink()) symlinkSync(readlinkSync(source, "buffer"), target);
    else if (stats?.isFile()) linkSync(source, target);
  } catch (error) {
    const code = errorCode(error) ?? "";
    if (["EXDEV", "EPERM", "ENOTSUP", "EMLINK"].includes(code)) copyFileSync(source, target);
    else if (!["EEXIST", "ENOENT"].includes(code)) throw error;
  }
}

function linkTree(from: string, to: string): void {
  for (const [name, entry] of entriesOf(from)) {
    if (name === "info" || name.startsWith("tmp_") || name.startsWith("multi-pack-index")) continue;
    mkdirSync(encodeName(to), { recursive: true });
    if (entry.isDirectory()) linkTree(`${from}/${name}`, `${to}/${name}`);
    else linkFile(`${from}/${name}`, `${to}/${name}`);
  }
}

/** Gives the git folder `to` every object and Git LFS file of `from`. Hard links cost neither time nor space. */
export function shareObjects(from: string, to: string): void {
  for (const store of ["objects", "lfs/objects"]) linkTree(`${from}/${store}`, `${to}/${store}`);
}

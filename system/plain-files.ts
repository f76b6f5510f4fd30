/**
 * Reads and writes below a folder whose content an agent controls. No link is followed and only ordinary files are
 * opened, so nothing that the agent has put there can lead to a file elsewhere. On Linux, each folder on the way is
 * held open, so this also holds while the agent is at work.
 */
import { randomUUID } from "node:crypto";
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tolerating } from "./files.ts";
import { encodeName } from "./git/names.ts";

const { O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY } = constants;
const HAS_PROC = existsSync("/proc/self/fd");
/** Something is missing, or is not what the name needs it to be. */
const IN_THE_WAY = ["ENOENT", "ENOTDIR", "ELOOP", "EISDIR", "ENXIO", "EEXIST"];

function holding<Result>(path: string, flags: number, use: (path: string, file: number) => Result): Result {
  const file = openSync(encodeName(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | flags);
  try {
    return use(HAS_PROC ? `/proc/self/fd/${file}` : path, file);
  } finally {
    closeSync(file);
  }
}

/** Calls `use` with a path to `name` that passes through real folders alone. Undefined when there is no such way. */
export function atPlainPath<Result>(
  root: string,
  name: string,
  use: (path: string) => Result,
  { makesFolders = false } = {},
): Result | undefined {
  const descend = (folder: string, [part, ...rest]: string[]): Result => {
    const path = `${folder}/${part}`;
    if (rest.length === 0) return use(path);
    if (makesFolders) tolerating(["EEXIST"], () => mkdirSync(encodeName(path)));
    return holding(path, O_DIRECTORY, (held) => descend(held, rest));
  };
  const parts = name.split("/").filter((part) => part !== "");
  return parts.includes("..") ? undefined : tolerating(IN_THE_WAY, () => descend(root, parts));
}

/** Calls `use` with a path from which the file can be read. Undefined unless it is an ordinary file. */
export function withPlainFile<Result>(
  root: string,
  name: string,
  use: (path: Buffer) => Result,
): Result | undefined {
  return atPlainPath(root, name, (path) =>
    holding(path, 0, (held, file) => (fstatSync(file).isFile() ? use(encodeName(held)) : undefined)),
  );
}

export function readPlain(root: string, name: string): Buffer | undefined {
  return withPlainFile(root, name, (path) => readFileSync(path));
}

export function readPlainLink(root: string, name: string): Buffer | undefined {
  return atPlainPath(root, name, (path) =>
    tolerating(["EINVAL"], () => readlinkSync(encodeName(path), "buffer")),
  );
}

/** The names in a real folder. */
export function listPlain(root: string, name: string): string[] {
  return atPlainPath(root, `${name}/.`, (path) => readdirSync(encodeName(path))) ?? [];
}

function replace(root: string, name: string, make: (draft: Buffer) => void): boolean {
  const put = (path: string): true => {
    const draft = encodeName(`${path.slice(0, path.lastIndexOf("/"))}/.${randomUUID()}`);
    try {
      make(draft);
      renameSync(draft, encodeName(path));
      return true;
    } finally {
      rmSync(draft, { force: true });
    }
  };
  return atPlainPath(root, name, put, { makesFolders: true }) ?? false;
}

/** Replaces the file, or a link of that name, in one step. False when something else is in the way. */
export function writePlain(root: string, name: string, content: string | Uint8Array, mode = 0o600): boolean {
  return replace(root, name, (draft) => writeFileSync(draft, content, { flag: "wx", mode }));
}

/** As `writePlain`, for a link to `target`. */
export function linkPlain(root: string, name: string, target: string): boolean {
  return replace(root, name, (draft) => symlinkSync(target, draft));
}

/** Copies a file or folder of the user's, with what its links lead to. */
export function copyInto(root: string, name: string, from: string): void {
  const stats = statSync(from, { throwIfNoEntry: false });
  if (stats?.isFile()) writePlain(root, name, readFileSync(from), stats.mode & 0o777);
  for (const entry of stats?.isDirectory() ? readdirSync(from) : [])
    copyInto(root, `${name}/${entry}`, `${from}/${entry}`);
}

/** Removes a file or a link, and leaves a folder. */
export function removePlain(root: string, name: string): void {
  atPlainPath(root, name, (path) => {
    if (!lstatSync(encodeName(path)).isDirectory()) rmSync(encodeName(path), { force: true });
  });
}

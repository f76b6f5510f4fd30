import { appendFileSync, renameSync, statSync } from "node:fs";
import { reasonOf } from "../../system/files.ts";
import { note } from "../output.ts";

const MAX_BYTES = 10 * 1024 * 1024;

/** Appends lines, and keeps one older file beside it. A full disk costs the log, and not the server. */
export function openLog(path: string): (line: string) => void {
  let isFailing = false;
  return (line) => {
    try {
      if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > MAX_BYTES) renameSync(path, `${path}.1`);
      appendFileSync(path, `${line}\n`, { mode: 0o600 });
      isFailing = false;
    } catch (error) {
      if (!isFailing) note(`warning: Cannot write ${path}: ${reasonOf(error)}`);
      isFailing = true;
    }
  };
}

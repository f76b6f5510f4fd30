/** The folder outside the work tree through which an agent gets a turn's files and hands back its result. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { HandedThread } from "../../src/core/model/protocol/result.ts";
import { listPlain, removePlain, writePlain } from "../../system/plain-files.ts";
import { agentStateDir } from "../layout.ts";

const FOLDER = "handback";
/** Names below the agent's state, which a sandbox can write. They are opened only through `plain-files.ts`. */
export const RESULT_FILE = `${FOLDER}/result.json`;
const THREADS_FILE = `${FOLDER}/threads.json`;
const IMAGE_PREFIX = "issue-image-";

export interface Handback {
  folder: string;
  result: string;
  threads: string;
  images: string[];
}

function write(workspace: string, name: string, content: string | Uint8Array): void {
  const root = agentStateDir(workspace);
  mkdirSync(root, { recursive: true });
  if (!writePlain(root, name, content))
    throw new Error(`Something else is in the place of ${join(root, name)}`);
}

/** Takes the last turn's result away, so that it cannot pass for this turn's. */
export function openHandback(workspace: string, threads: HandedThread[]): Handback {
  const root = agentStateDir(workspace);
  write(workspace, THREADS_FILE, JSON.stringify(threads, null, 2));
  removePlain(root, RESULT_FILE);
  return {
    folder: join(root, FOLDER),
    result: join(root, RESULT_FILE),
    threads: join(root, THREADS_FILE),
    images: storedImages(workspace),
  };
}

export function storeResult(workspace: string, json: string): void {
  write(workspace, RESULT_FILE, json);
}

export function storeImage(workspace: string, number: number, extension: string, bytes: Uint8Array): void {
  write(workspace, `${FOLDER}/${IMAGE_PREFIX}${number}.${extension}`, bytes);
}

export function storedImages(workspace: string): string[] {
  const root = agentStateDir(workspace);
  const names = listPlain(root, FOLDER).filter((name) => name.startsWith(IMAGE_PREFIX));
  return names
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
    .map((name) => join(root, FOLDER, name));
}

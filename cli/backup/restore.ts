import type { Client } from "../../client/client.ts";
import type { Manifest } from "../../src/core/model/project/backup.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { patiently } from "../patience.ts";
import { readBackup } from "./file.ts";
import { count, describeProgress, emptyTally, type Tally } from "./tally.ts";

const UPLOAD_TIMEOUT_MS = 3_600_000;

export interface Restored extends Tally {
  moved: boolean;
  /** The organization or one of its projects was paused when the backup was made. */
  paused: boolean;
  /** True if an earlier run had already finished this restore. */
  already_restored: boolean;
  unconfigured: string[];
}

/** Reads the whole file, and throws unless it is sound. */
async function inspect(path: string): Promise<{ manifest: Manifest; tally: Tally }> {
  const tally = emptyTally();
  let manifest: Manifest | undefined;
  for await (const item of readBackup(path)) {
    if ("kind" in item) count(tally, item);
    else manifest = item;
  }
  if (!manifest) throw new Error(`${path} is not a Rondo backup`);
  return { manifest, tally };
}

/** Uploads what the server lacks. A large file has no page number, so it is sent again unless the page after it arrived. */
async function send(
  client: Client,
  path: string,
  backup: string,
  restoredPages: number,
  report: (progress: string) => void,
): Promise<void> {
  const restore = client.restores[":backup"];
  const sent = emptyTally();
  let number = 0;
  for await (const item of readBackup(path)) {
    if (!("kind" in item)) continue;
    const isDue = number >= restoredPages;
    if (item.kind !== "large") {
      const param = { backup, number: String(number++) };
      if (isDue) await patiently(() => restore.pages[":number"].$put({ param, json: item }));
    } else if (isDue) {
      const init = {
        body: Buffer.from(item.base64, "base64"),
        signal: AbortSignal.timeout(UPLOAD_TIMEOUT_MS),
      };
      await patiently(() => restore.object.$put({ param: { backup }, query: { key: item.key } }, { init }));
    }
    count(sent, item);
    report(describeProgress(sent));
  }
}

export async function restore(
  client: Client,
  path: string,
  report: (progress: string) => void,
): Promise<Restored> {
  const { manifest, tally } = await inspect(path);
  const { pages, finished } = await patiently(() => client.restores.$post({ json: manifest }));
  try {
    if (!finished) await send(client, path, manifest.id, pages, report);
    const param = { backup: manifest.id };
    const { unconfigured } = await patiently(() => client.restores[":backup"].finish.$post({ param }));
    const paused = Boolean(manifest.pauses?.length);
    return { ...tally, moved: manifest.moved, paused, already_restored: finished, unconfigured };
  } catch (cause) {
    const remedy = "The restore is unfinished. Run it again, and it goes on where it stopped";
    throw new Error(`${errorMessage(cause)}\n${remedy}`, { cause });
  }
}

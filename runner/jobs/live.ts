import { setTimeout as sleep } from "node:timers/promises";
import { MAX_CHUNK_BYTES } from "../../src/core/model/protocol/constants.ts";
import { Wake } from "../wake.ts";
import { watchFolder } from "./supervision.ts";
import type { Uploader } from "./uploader.ts";

const POLL_MS = 1000;
/** Each chunk is one stored object, so a trickle of output is gathered for this long. */
const GATHER_MS = 400;

/** Sends both spools as they grow, until `over` fires. A flood of output holds up no report. */
export async function uploadLive(path: string, uploader: Uploader, over: AbortSignal): Promise<void> {
  const wakes = { reports: new Wake(), transcript: new Wake() };
  const unwatch = watchFolder(path, (name) => {
    if (name === "reports.jsonl") wakes.reports.now();
    if (name === "transcript.jsonl") wakes.transcript.now();
  });
  let hasFailed = false;

  const follow = async (wake: Wake, send: () => Promise<boolean>): Promise<void> => {
    over.addEventListener("abort", wake.now);
    try {
      while (!over.aborted && !hasFailed) if (!(await send())) await wake.sleep(POLL_MS);
    } catch (error) {
      hasFailed = true;
      throw error;
    }
  };
  const sendChunk = async (): Promise<boolean> => {
    const size = await uploader.sendTranscript();
    if (size > 0 && size < MAX_CHUNK_BYTES / 2)
      await sleep(GATHER_MS, true, { signal: over }).catch(() => over.aborted);
    return size > 0;
  };

  const ends = await Promise.allSettled([
    follow(wakes.reports, () => uploader.sendReports()),
    follow(wakes.transcript, sendChunk),
  ]);
  unwatch();
  for (const end of ends) if (end.status === "rejected") throw end.reason;
}

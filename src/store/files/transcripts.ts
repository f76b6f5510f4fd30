import { type TranscriptEntry, transcriptEntrySchema } from "../../core/model/session/transcript.ts";
import { parsedJson } from "../../core/model/text/json.ts";
import { nowIso, type Store } from "../database.ts";

const CHUNKS_PER_PAGE = 40;
const BYTES_PER_PAGE = 1024 * 1024;

export interface TranscriptPage {
  entries: TranscriptEntry[];
  /** Where the next read goes on. */
  cursor: string;
  more: boolean;
}

function folder({ organizationId }: Store, sessionId: string): string {
  return `${organizationId}/transcripts/${sessionId}/`;
}

/** Names sort in the order of writing. */
function chunkName({ fence, chunk }: { fence: number; chunk: number }): string {
  return `${String(fence).padStart(6, "0")}-${String(chunk).padStart(9, "0")}`;
}

/** Numbered chunks, because R2 takes only one write a second to a key. */
export async function putTranscriptChunk(
  store: Store,
  place: { sessionId: string; fence: number; chunk: number },
  lines: string,
): Promise<void> {
  await store.bucket.put(folder(store, place.sessionId) + chunkName(place), lines);
}

/** Leaves a notice in its place, where no job writes: fences begin at 1. Returns whether more may be left. */
export async function expireTranscript(store: Store, sessionId: string): Promise<boolean> {
  const prefix = folder(store, sessionId);
  const place = { sessionId, fence: 0, chunk: 0 };
  const { objects, truncated } = await store.bucket.list({ prefix, startAfter: prefix + chunkName(place) });
  if (objects.length === 0) return truncated;

  const text = "This transcript was removed, as `retention.transcripts` asks.";
  const notice: TranscriptEntry = { at: nowIso(), kind: "notice", text };
  await putTranscriptChunk(store, place, `${JSON.stringify(notice)}\n`);
  await store.bucket.delete(objects.map(({ key }) => key));
  return truncated;
}

/** Null when a line is no entry. */
export function parseChunk(lines: string): TranscriptEntry[] | null {
  const values = lines.split("\n").flatMap((line) => (line === "" ? [] : [parsedJson(line)]));
  return transcriptEntrySchema.array().safeParse(values).data ?? null;
}

/** The cursor after which at most `maxBytes` follow. Empty when that is the whole transcript. */
export async function tailCursor(store: Store, sessionId: string, maxBytes: number): Promise<string> {
  const prefix = folder(store, sessionId);
  const tail: R2Object[] = [];
  let bytes = 0;
  let cursor = "";
  for (let more = true; more; ) {
    const listing = await store.bucket.list({ prefix, startAfter: tail.at(-1)?.key });
    tail.push(...listing.objects);
    bytes += listing.objects.reduce((sum, { size }) => sum + size, 0);
    while (bytes > maxBytes && tail.length > 1) {
      const { key, size } = tail.shift() as R2Object;
      bytes -= size;
      cursor = key.slice(prefix.length);
    }
    more = listing.truncated;
  }
  return cursor;
}

export async function readTranscript(
  store: Store,
  sessionId: string,
  after: string,
): Promise<TranscriptPage> {
  const prefix = folder(store, sessionId);
  const listing = await store.bucket.list({ prefix, startAfter: prefix + after, limit: CHUNKS_PER_PAGE });

  let bytes = 0;
  const chunks = listing.objects.filter(({ size }, index) => {
    bytes += size;
    return index === 0 || bytes <= BYTES_PER_PAGE;
  });
  const texts = await Promise.all(chunks.map(async ({ key }) => (await store.bucket.get(key))?.text() ?? ""));
  return {
    entries: texts.flatMap((lines) => parseChunk(lines) ?? []),
    cursor: chunks.at(-1)?.key.slice(prefix.length) ?? after,
    more: listing.truncated || chunks.length < listing.objects.length,
  };
}

/** 0 when there is no transcript. */
export async function latestTranscriptFence(store: Store, sessionId: string): Promise<number> {
  const prefix = folder(store, sessionId);
  const { delimitedPrefixes } = await store.bucket.list({ prefix, delimiter: "-" });
  return Math.max(0, ...delimitedPrefixes.map((name) => Number.parseInt(name.slice(prefix.length), 10) || 0));
}

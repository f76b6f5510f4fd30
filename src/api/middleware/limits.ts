import type { Context, MiddlewareHandler } from "hono";
import { MAX_PAGE_BYTES } from "../../core/model/project/backup.ts";
import { MAX_CHECKPOINT_BYTES, MAX_CHUNK_BYTES } from "../../core/model/protocol/constants.ts";
import { Refusal } from "../../core/model/refusal.ts";

const KIB = 1024;
const MIB = 1024 * KIB;
/** Cloudflare's own limit on a body. Past it, the connection is dropped. */
const MAX_DRAINED_BYTES = 100 * MIB;
const JSON_TYPE = /^application\/([\w.-]+\+)?json\b/i;

interface Limit {
  bytes: number;
  /** A `stream` is too large to hold in memory, so it must declare its length. */
  kind: "json" | "text" | "stream";
}

const USUAL: Limit = { bytes: 512 * KIB, kind: "json" };

const EXCEPTIONS: (Limit & { path: RegExp })[] = [
  { path: /^\/api\/v1\/runner\/jobs\/[^/]+\/checkpoint$/, bytes: MAX_CHECKPOINT_BYTES, kind: "stream" },
  { path: /^\/api\/v1\/sessions\/[^/]+\/handback\/bundle$/, bytes: MAX_CHECKPOINT_BYTES, kind: "stream" },
  { path: /^\/api\/v1\/runner\/jobs\/[^/]+\/transcript\//, bytes: MAX_CHUNK_BYTES, kind: "text" },
  { path: /^\/api\/v1\/runner\/jobs\/[^/]+\/(reports|diff)$/, bytes: 4 * MIB, kind: "json" },
  { path: /^\/api\/v1\/restores\/[^/]+\/pages\//, bytes: MAX_PAGE_BYTES, kind: "json" },
  { path: /^\/api\/v1\/restores\/[^/]+\/object$/, bytes: MAX_CHECKPOINT_BYTES, kind: "stream" },
  { path: /^\/api\/v1\/(reviews|dismissals\/sync)$/, bytes: MIB, kind: "json" },
  { path: /^\/api\/v1\/projects\/[^/]+\/gh-worker$/, bytes: 4 * MIB, kind: "json" },
  { path: /^\/api\/v1\/webhooks\/linear\//, bytes: MIB, kind: "text" },
  // The most that a forge sends.
  { path: /^\/api\/v1\/webhooks\//, bytes: 25 * MIB, kind: "text" },
];

/** Reads to the end, or to just past `maxBytes`, and returns how much that was. The rest can still be read. */
async function readUpTo(
  body: ReadableStream<Uint8Array>,
  maxBytes: number,
  take?: (chunk: Uint8Array) => void,
): Promise<number> {
  let bytes = 0;
  for await (const chunk of body.values({ preventCancel: true })) {
    bytes += chunk.length;
    if (bytes > maxBytes) break;
    take?.(chunk);
  }
  return bytes;
}

/** A chunked body has to be read to be measured. The route then gets the copy. */
async function lengthOf(c: Context, limit: Limit): Promise<number> {
  const { body, headers } = c.req.raw;
  const declared = headers.get("content-length");
  if (!body || declared !== null || limit.kind === "stream") return Number(declared ?? 0);

  const chunks: Uint8Array[] = [];
  const bytes = await readUpTo(body, limit.bytes, (chunk) => chunks.push(chunk));
  if (bytes <= limit.bytes) c.req.raw = new Request(c.req.raw, { body: new Blob(chunks) });
  return bytes;
}

/** A caller that is answered while it is still sending would see a broken connection, and not the answer. */
async function drain({ body }: Request): Promise<void> {
  if (body && !body.locked) await readUpTo(body, MAX_DRAINED_BYTES).catch(() => "The caller has hung up");
}

export const limitBody: MiddlewareHandler = async (c, next) => {
  const limit = EXCEPTIONS.find(({ path }) => path.test(c.req.path)) ?? USUAL;
  try {
    const bytes = await lengthOf(c, limit);
    if (bytes > limit.bytes) {
      const size = limit.bytes < MIB ? `${limit.bytes / KIB} KiB` : `${limit.bytes / MIB} MiB`;
      throw new Refusal(413, `The request body is too large: the limit is ${size}`);
    }
    if (limit.kind === "json" && bytes > 0 && !JSON_TYPE.test(c.req.header("content-type") ?? "")) {
      throw new Refusal(415, "The body must be JSON, sent with Content-Type: application/json");
    }
    await next();
  } finally {
    await drain(c.req.raw);
  }
};

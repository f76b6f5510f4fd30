/** Git bundles are too large to hold in memory, so they stream to and from R2. */
import type { Context } from "hono";
import { Refusal } from "../core/model/refusal.ts";
import type { Api } from "./route.ts";

/** R2 takes a stream only if its length is known. */
export function requireLength(c: Context<Api>, what: string): void {
  if (!Number(c.req.header("content-length")))
    throw new Refusal(400, `${what} needs a body and its Content-Length`);
}

export async function sendBundle(c: Context<Api>, key: string | null, missing: string): Promise<Response> {
  const bundle = key && (await c.env.BUCKET.get(key));
  if (!bundle) throw new Refusal(404, missing);
  return new Response(bundle.body, { headers: { "content-type": "application/octet-stream" } });
}

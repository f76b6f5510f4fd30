import type { z } from "zod";
import { Refusal } from "../../core/model/refusal.ts";

/** Payloads differ by event and over the years. A field that does not fit its schema counts as absent. */
export const loose = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);

/** A webhook may be set to send a form with the JSON in one field. */
export function jsonIn(body: string, headers: Headers): string {
  const isForm =
    headers.get("content-type")?.includes("x-www-form-urlencoded") &&
    body.includes("payload=") &&
    body[0] !== "{";
  return isForm ? (new URLSearchParams(body).get("payload") ?? "") : body;
}

function parseBody(body: string, headers: Headers): unknown {
  try {
    return JSON.parse(jsonIn(body, headers));
  } catch (cause) {
    throw new Refusal(400, "Malformed JSON in the webhook's body", { cause });
  }
}

/** The event that `eventHeader` names, with its payload. Throws a `Refusal` for a delivery that cannot be read. */
export function readDelivery<Payload>(
  body: string,
  headers: Headers,
  eventHeader: string,
  schema: z.ZodType<Payload>,
): { event: string; payload: Payload } {
  const event = headers.get(eventHeader);
  if (!event) throw new Refusal(400, `The header ${eventHeader} is missing`);
  const { data: payload } = schema.safeParse(parseBody(body, headers));
  if (!payload) throw new Refusal(400, "The webhook's body must be a JSON object");
  return { event, payload };
}

/** The branch that a push has changed. Null for a tag. */
export function branchIn(ref: string | undefined): string | null {
  return /^refs\/heads\/(.+)/.exec(ref ?? "")?.[1] ?? null;
}

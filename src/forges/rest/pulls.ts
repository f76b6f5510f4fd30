import { z } from "zod";
import type { PullLink } from "../../core/model/pull.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { KnownPull, PullReading } from "../forge.ts";
import type { RestClient } from "./client.ts";

/** How long an answer about access or rules is used while things are happening. */
export const FRESH_MS = 300_000;
/** How long such an answer is used while the pull request stands still. */
const IDLE_MS = 86_400_000;

export function accessMaxAgeMs({ thorough }: KnownPull, hasChanged: boolean): number {
  if (thorough) return 0;
  return hasChanged ? FRESH_MS : IDLE_MS;
}

type Facts = PullReading["facts"];

/** What a pull request says of itself is all there is to know of one that is not open. */
export function bareFacts(
  own: Pick<Facts, "readAt" | "state" | "draft" | "head" | "base"> & Partial<Facts>,
): Facts {
  return {
    ...{ mergeable: null, blocked: false, queued: false, queueRequired: false, reviewRequested: false },
    ...{ requiredChecks: [], checks: [], verdicts: [], threads: [] },
    ...own,
  };
}

export interface ListedPull extends PullLink {
  isOpen: boolean;
  body: string;
}

/** Of a branch's pull requests, the open one, or else a closed one that has the signature in its body. */
export function ownPull(pulls: ListedPull[], signature: string | undefined): PullLink | undefined {
  const found =
    pulls.find(({ isOpen }) => isOpen) ?? pulls.find(({ body }) => signature && body.includes(signature));
  return found && { id: found.id, url: found.url };
}

/** Opens a pull request unless `findResult` finds it: before, after a lost answer, or after a refusal. */
export async function openOnce(
  client: RestClient,
  request: { path: string; body: Record<string, unknown>; schema: z.ZodType<PullLink> },
  findResult: () => Promise<PullLink | undefined>,
): Promise<PullLink> {
  const known = await findResult();
  if (known) return known;

  try {
    return await client.write("POST", request.path, request.body, request.schema, { findResult });
  } catch (error) {
    const existing = [409, 422].includes(httpErrorIn(error)?.status ?? 0) ? await findResult() : undefined;
    if (existing) return existing;
    throw error;
  }
}

/** Where a pull request's body is read and written. */
interface BodyField {
  path: string;
  method: "PATCH" | "PUT";
  field: string;
}

/** Replaces the first line of the body, if that still reads `from`. */
export async function replaceOpening(
  client: RestClient,
  { path, method, field }: BodyField,
  from: string,
  to: string,
): Promise<void> {
  const { [field]: body } = await client.getOnce(path, z.object({ [field]: z.string().nullish() }));
  if (body?.split(/\r?\n/, 1)[0] !== from) return;
  await client.write(method, path, { [field]: to + body.slice(from.length) }, z.unknown());
}

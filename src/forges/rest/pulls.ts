import { z } from "zod";
import type { PullLink } from "../../core/model/pull.ts";
import { HttpError, httpErrorIn, isTransient } from "../../retry/transient.ts";
import type { KnownPull, PullReading, PullWording } from "../forge.ts";
import type { RestClient } from "./client.ts";
import { wordsOf } from "./errors.ts";

/** How long an answer about access or rules is used while things are happening. */
export const FRESH_MS = 300_000;
/** How long such an answer is used while the pull request stands still. */
const IDLE_MS = 86_400_000;
const UNPROCESSABLE = 422;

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

/** Where a pull request's title and body are read and written. */
interface WordingRoute {
  path: string;
  method: "PATCH" | "PUT";
  bodyField: string;
  /** The start of a draft's title, on a forge that marks drafts so. */
  draftTitle?: RegExp;
}

/** No forge can make the write depend on the read, so they follow each other at once, and a retry reads again. */
export async function editPull(
  client: RestClient,
  { path, method, bodyField, draftTitle = /^/ }: WordingRoute,
  edit: (present: PullWording) => PullWording,
): Promise<void> {
  const fields = await client.getOnce(
    path,
    z.object({ title: z.string().nullish(), [bodyField]: z.string().nullish() }),
  );
  const prefix = draftTitle.exec(fields.title ?? "")?.[0] ?? "";
  const present = { title: (fields.title ?? "").slice(prefix.length), body: fields[bodyField] ?? "" };
  const wanted = edit(present);
  const title = wanted.title.replace(draftTitle, "") || present.title;
  const changes = {
    ...(title !== present.title && { title: prefix + title }),
    ...(wanted.body !== present.body && { [bodyField]: wanted.body }),
  };
  if (Object.keys(changes).length > 0)
    await client.write(method, path, changes, z.unknown(), { maxAttempts: 1 });
}

/** Asks for each name, and afterwards throws for those that were refused. */
export async function askEach(names: string[], ask: (name: string) => Promise<unknown>): Promise<void> {
  const refusals: string[] = [];
  for (const name of names) {
    await ask(name).catch((error: unknown) => {
      if (isTransient(error)) throw error;
      refusals.push(`${name}: ${wordsOf(error)}`);
    });
  }
  if (refusals.length > 0) throw new HttpError(UNPROCESSABLE, refusals.join("; "));
}

/** One name that is refused fails the whole request, so each gets its own. A name with a slash is a team. */
export function requestReview(client: RestClient, id: string, logins: string[]): Promise<void> {
  return askEach(logins, (login) => {
    const team = login.split("/")[1];
    const body = team ? { team_reviewers: [team] } : { reviewers: [login] };
    return client.write("POST", `/pulls/${id}/requested_reviewers`, body, z.unknown());
  });
}

/** For a forge that passes over a name in silence. */
export function requireAssigned(wanted: string[], present: string[]): void {
  const missing = wanted.filter((name) => !present.some((each) => each.toLowerCase() === name.toLowerCase()));
  if (missing.length > 0)
    throw new HttpError(
      UNPROCESSABLE,
      `The forge has not taken ${missing.join(", ")}. Check the name and its access`,
    );
}

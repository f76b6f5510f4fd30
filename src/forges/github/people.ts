import { z } from "zod";
import { segment } from "./addresses.ts";
import type { GitHub } from "./client.ts";

/** How long an answer about access or rules is used while things are happening. */
export const FRESH_MS = 300_000;

/** The fields that say who wrote a comment or review. A deleted account has no user. */
export const authorshipShape = {
  user: z.object({ login: z.string(), type: z.string().optional() }).nullish(),
  author_association: z.string().optional(),
};

export type Authorship = z.infer<z.ZodObject<typeof authorshipShape>>;

export const timeSchema = z
  .string()
  .nullish()
  .transform((time) => (time ? Date.parse(time) : null));

export function isBot({ user }: Authorship): boolean {
  return user?.type === "Bot";
}

export const writeAccessSchema = z.object({ permission: z.string() });

export function permissionPath({ user }: Authorship): string {
  return `/collaborators/${segment(user?.login ?? "")}/permission`;
}

export function isWriter({ permission }: z.infer<typeof writeAccessSchema>): boolean {
  return ["admin", "maintain", "write"].includes(permission);
}

export function isMember({ author_association = "" }: Authorship): boolean {
  return ["OWNER", "MEMBER", "COLLABORATOR"].includes(author_association);
}

/** A token that may not ask falls back on the association, which does not tell reading from writing. */
export async function canWrite(github: GitHub, author: Authorship, maxAgeMs = FRESH_MS): Promise<boolean> {
  if (!author.user || isBot(author)) return false;
  const access = await github.getIfAllowed(permissionPath(author), writeAccessSchema, maxAgeMs);
  return access ? isWriter(access) : isMember(author);
}

/** Keeps what people with write access wrote, asking once about each. */
export async function keepWriters<Item extends Authorship>(
  items: Item[],
  ask: (author: Authorship) => Promise<boolean>,
): Promise<Item[]> {
  const verdicts = new Map<string | undefined, boolean>();
  for (const item of items) {
    if (item.user && !isBot(item) && !verdicts.has(item.user.login))
      verdicts.set(item.user.login, await ask(item));
  }
  return items.filter((item) => verdicts.get(item.user?.login));
}

export function fromWriters<Item extends Authorship>(github: GitHub, items: Item[]): Promise<Item[]> {
  return keepWriters(items, (author) => canWrite(github, author));
}

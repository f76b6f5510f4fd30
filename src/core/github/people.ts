import { z } from "zod";
import { type RepositoryApi, segment } from "./api.ts";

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

type Directory = Pick<RepositoryApi, "getIfAllowed">;

const permissionSchema = z.object({ permission: z.string() });
const MEMBERS = ["OWNER", "MEMBER", "COLLABORATOR"];

/** A token that may not ask falls back on the association, which does not tell reading from writing. */
export async function canWrite(github: Directory, author: Authorship, maxAgeMs = FRESH_MS): Promise<boolean> {
  if (!author.user || isBot(author)) return false;
  const path = `/collaborators/${segment(author.user.login)}/permission`;
  const access = await github.getIfAllowed(path, permissionSchema, maxAgeMs);
  if (!access) return MEMBERS.includes(author.author_association ?? "");
  return ["admin", "maintain", "write"].includes(access.permission);
}

/** Keeps what people with write access wrote, asking once about each. */
export async function fromWriters<Item extends Authorship>(
  github: Directory,
  items: Item[],
  maxAgeMs = FRESH_MS,
): Promise<Item[]> {
  const verdicts = new Map<string | undefined, boolean>();
  for (const item of items) {
    if (!verdicts.has(item.user?.login))
      verdicts.set(item.user?.login, await canWrite(github, item, maxAgeMs));
  }
  return items.filter((item) => verdicts.get(item.user?.login));
}

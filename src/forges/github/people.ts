import { z } from "zod";
import { errorMessage } from "../../retry/transient.ts";
import type { ForgeUser } from "../cue.ts";
import type { Post } from "../forge.ts";
import { segment } from "../rest/client.ts";
import { isAbsent, namingAccessTo } from "../rest/errors.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { GitHub } from "./client.ts";

/** The fields that say who wrote a comment or review. A deleted account has no user. */
export const authorshipShape = {
  user: z.object({ id: z.number().optional(), login: z.string(), type: z.string().optional() }).nullish(),
  author_association: z.string().optional(),
};

type Authorship = z.infer<z.ZodObject<typeof authorshipShape>>;

export function authorOf({ user, author_association = "" }: Authorship): ForgeUser {
  const isMember = ["OWNER", "MEMBER", "COLLABORATOR"].includes(author_association);
  return { id: user?.id?.toString(), login: user?.login ?? "", isBot: user?.type === "Bot", isMember };
}

export function postOf(item: Authorship & { id: number; body: string }, at: number | null): Post {
  return { id: String(item.id), author: authorOf(item), body: item.body, at: at ?? 0 };
}

const permissionSchema = z.object({ permission: z.string() }).nullable();
const WRITERS = ["admin", "maintain", "write"];

function permissionPath({ login }: ForgeUser): string {
  return `/collaborators/${segment(login)}/permission`;
}

/** A token that may not ask falls back on whether GitHub shows the author as a member. */
export async function canWrite(github: GitHub, author: ForgeUser, maxAgeMs = FRESH_MS): Promise<boolean> {
  if (!author.login || author.isBot) return false;
  const access = await github.getIfAllowed(permissionPath(author), permissionSchema, maxAgeMs);
  return access ? WRITERS.includes(access.permission) : author.isMember;
}

/**
 * For a merge, which depends on whose word counts. It fails when GitHub does not answer. A 404 is an answer only
 * about somebody whom GitHub shows as an outsider, or as no user at all.
 */
export async function canWriteForCertain(
  github: GitHub,
  author: ForgeUser,
  maxAgeMs: number,
): Promise<boolean> {
  try {
    const access = await github.get(permissionPath(author), permissionSchema, maxAgeMs);
    return WRITERS.includes(access?.permission ?? "");
  } catch (error) {
    const isOutsider = !author.isMember || /is not a user/.test(errorMessage(error));
    return isAbsent(error) && isOutsider ? false : namingAccessTo("who has write access")(error);
  }
}

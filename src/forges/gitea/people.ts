import { z } from "zod";
import { httpErrorIn, nullIfUnavailable } from "../../retry/transient.ts";
import type { ForgeUser } from "../cue.ts";
import { segment } from "../rest/client.ts";
import { namingAccessTo } from "../rest/errors.ts";
import { listSchema } from "../rest/fields.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { Gitea } from "./client.ts";
import { readRepository } from "./repository.ts";

/** The user as whom Actions jobs comment. Any other id below 1 stands for an account that is gone. */
const ACTIONS_USER_ID = -2;
const WRITING = ["write", "admin", "owner"];

/** Gitea gives either a placeholder under this name, or the user's real address, which must not get into a commit. */
const NO_REPLY = /@([\w-]+\.)*no-?reply\./i;

export const userSchema = z
  .object({ id: z.number(), login: z.string(), email: z.string().nullish() })
  .nullish()
  .transform((user): ForgeUser => {
    const isBot = user?.id === ACTIONS_USER_ID;
    if (!user || (user.id < 1 && !isBot)) return { login: "", isBot, isMember: false };
    const address = user.email && NO_REPLY.test(user.email) ? user.email : undefined;
    return { id: String(user.id), login: user.login, isBot, isMember: false, address };
  });

const loginsSchema = listSchema(z.object({ login: z.string() }).transform(({ login }) => login));

const teamsSchema = listSchema(
  z
    .object({ id: z.number(), permission: z.string(), units_map: z.record(z.string(), z.string()).nullish() })
    .transform(({ id, permission, units_map }) => ({
      id,
      writes: ["admin", "owner"].includes(permission) || WRITING.includes(units_map?.["repo.code"] ?? ""),
    })),
);

/** The teams that have access to the repository. Gitea answers 405 for one that belongs to a user. */
export function listTeams(gitea: Gitea, maxAgeMs: number): Promise<z.infer<typeof teamsSchema>> {
  const noneIfPersonal = (error: unknown): [] =>
    httpErrorIn(error)?.status === 405 ? [] : namingAccessTo("the repository's teams")(error);
  return gitea.remember("teams", maxAgeMs, () => gitea.getOnce("/teams", teamsSchema).catch(noneIfPersonal));
}

/**
 * Only an administrator may ask for another user's access, so it is worked out from what every writer can see.
 * Those who can be assigned are the writers, and also the members of any team that only reads.
 */
export async function canWrite(
  gitea: Gitea,
  author: ForgeUser,
  maxAgeMs = FRESH_MS,
): Promise<boolean | null> {
  const { login, isBot } = author;
  if (!login || isBot) return false;
  const assignable = await gitea
    .get("/assignees", loginsSchema, maxAgeMs)
    .catch(namingAccessTo("who has write access"));
  if (!assignable.includes(login)) return false;

  const teams = await listTeams(gitea, maxAgeMs);
  if (teams.every(({ writes }) => writes)) return true;
  const writingTeams = teams.filter(({ writes }) => writes).map(({ id }) => id);
  return gitea.remember(`access/${login}`, maxAgeMs, () => findAccess(gitea, login, writingTeams));
}

/** The token sees its own access, the members of its own teams, and who owns the organization. */
async function findAccess(gitea: Gitea, login: string, writingTeams: number[]): Promise<boolean | null> {
  const access = await gitea
    .getOnce(`/collaborators/${segment(login)}/permission`, z.object({ permission: z.string() }))
    .catch(nullIfUnavailable);
  if (WRITING.includes(access?.permission ?? "")) return true;

  // That answer leaves out what a team grants for the code alone.
  let hasSeenAll = access !== null;
  for (const id of writingTeams) {
    const members = await gitea.list(`teams/${id}/members`, loginsSchema).catch(nullIfUnavailable);
    if (members?.includes(login)) return true;
    hasSeenAll &&= members !== null;
  }
  if (hasSeenAll) return false;

  const { owner } = await readRepository(gitea, FRESH_MS);
  const role = await gitea
    .getOnce(`users/${segment(login)}/orgs/${owner.login}/permissions`, z.object({ is_owner: z.boolean() }))
    .catch(nullIfUnavailable);
  return role?.is_owner || null;
}

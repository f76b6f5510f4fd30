import { z } from "zod";
import type { ForgeUser } from "../cue.ts";
import type { Post } from "../forge.ts";
import { namingAccessTo } from "../rest/errors.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { GitLab } from "./client.ts";
import { DEVELOPER } from "./project.ts";

/** A comment does not say whether its author is a bot. These are the names of the users behind access tokens. */
const BOT_NAME = /^(?:project|group)_\d+_bot(?:_|\d*$)/;

export const userSchema = z
  .object({ id: z.number().optional(), username: z.string() })
  .nullish()
  .transform((user): ForgeUser => {
    const login = user?.username ?? "";
    return { id: user?.id?.toString(), login, isBot: BOT_NAME.test(login), isMember: false };
  });

const membersSchema = z.array(
  z.object({
    username: z.string(),
    state: z.string().default("active"),
    membership_state: z.string().default("active"),
    access_level: z.number(),
  }),
);

/** The highest role that the user has here, also through a group. It is 0 for an outsider. */
async function roleOf(gitlab: GitLab, login: string, maxAgeMs: number): Promise<number> {
  const find = async (): Promise<number> => {
    const members = await gitlab.list(`/members/all?query=${encodeURIComponent(login)}`, membersSchema);
    const own = members.filter(
      ({ username, state, membership_state }) =>
        username === login && state === "active" && membership_state === "active",
    );
    return Math.max(0, ...own.map(({ access_level }) => access_level));
  };
  return gitlab.remember(`role/${login}`, maxAgeMs, find).catch(namingAccessTo("who has write access"));
}

export async function canWrite(gitlab: GitLab, author: ForgeUser, maxAgeMs = FRESH_MS): Promise<boolean> {
  return author.login !== "" && !author.isBot && (await roleOf(gitlab, author.login, maxAgeMs)) >= DEVELOPER;
}

/** Another project's bot can comment on a public project. One that is no member counts as any other stranger. */
export async function withTrustedBots<Item extends Post>(gitlab: GitLab, posts: Item[]): Promise<Item[]> {
  const checked: Item[] = [];
  for (const post of posts) {
    const isForeign = post.author.isBot && (await roleOf(gitlab, post.author.login, FRESH_MS)) === 0;
    checked.push(isForeign ? { ...post, author: { ...post.author, isBot: false } } : post);
  }
  return checked;
}

export async function isSelf(gitlab: GitLab, { login }: ForgeUser): Promise<boolean> {
  return (await gitlab.get("user", userSchema, FRESH_MS)).login === login;
}

import { levelOf } from "../accounts.js";

const JOINED = "2024-01-01T00:00:00.000Z";

/** An author, a reviewer or an approver. It says neither who is a bot nor what the person may do. */
export function userShape(site, user) {
  if (!user) return null;
  const { id, username, name, state } = user;
  return { id, username, name, state, locked: false, avatar_url: null, web_url: `${site.url}/${username}` };
}

export function profileShape(site, user) {
  return { ...userShape(site, user), created_at: JOINED, bio: "", bot: user.isBot };
}

export function memberShape(project, user) {
  return {
    ...userShape(project.site, user),
    access_level: levelOf(project, user),
    created_at: JOINED,
    expires_at: null,
  };
}

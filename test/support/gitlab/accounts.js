import { randomBytes } from "node:crypto";

export const LEVELS = {
  none: 0,
  guest: 10,
  planner: 15,
  reporter: 20,
  developer: 30,
  maintainer: 40,
  owner: 50,
};

const PEOPLE = {
  maintainer: "maintainer",
  reviewer: "developer",
  "second-reviewer": "developer",
  reporter: "reporter",
  stranger: "none",
};

/** The user that GitLab makes for a project's or a group's access token has a name of this form. */
const TOKEN_USER = /^(project|group)_\d+_bot_/;

/** The instance's users. A user's `role` is inherited from the top group by every project. */
export class Accounts {
  all = [];

  constructor() {
    for (const [username, role] of Object.entries(PEOPLE)) this.add({ username, role });
  }

  /** Adds a user, or changes the one of that name. */
  add({ username, ...changes }) {
    const known = this.all.find((user) => user.username === username);
    if (known) return Object.assign(known, changes);
    this.all.push({
      id: 700 + this.all.length,
      username,
      name: username,
      email: `${username}@gitlab.example`,
      role: "developer",
      state: "active",
      isBot: TOKEN_USER.test(username),
      token: `glpat-${randomBytes(10).toString("hex")}`,
      scopes: ["api"],
      expiresAt: null,
      ...changes,
    });
    return this.all.at(-1);
  }

  named(username) {
    const user = this.all.find((each) => each.username === username);
    if (!user) throw new Error(`The stand-in has no user "${username}". Call addUser first.`);
    return user;
  }

  withId(id) {
    return this.all.find((user) => user.id === Number(id));
  }

  withToken(token) {
    return this.all.find((user) => user.token === token && user.state === "active");
  }
}

/** The higher of the user's role in the project and the inherited one. */
export function levelOf(project, user) {
  return Math.max(LEVELS[user.role], LEVELS[project.members.get(user) ?? "none"]);
}

export function hasRole(project, user, role) {
  return levelOf(project, user) >= LEVELS[role];
}

export function canSee(project, user) {
  return project.settings.visibility !== "private" || hasRole(project, user, "guest");
}

/** `action` is `push` or `merge`. Whoever may push to a protected branch may also merge into it. */
export function mayUpdateBranch(project, user, branch, action) {
  const rule = project.protections.get(branch) ?? { push: "developer" };
  const roles = action === "merge" ? [rule.push, rule.merge] : [rule.push];
  return roles.some((role) => role && role !== "none" && hasRole(project, user, role));
}

import { randomBytes } from "node:crypto";

const DEFAULT_USERS = [
  { login: "maintainer", permission: "admin" },
  { login: "reviewer", permission: "write" },
  { login: "second-reviewer", permission: "write" },
  { login: "reader", permission: "read" },
  { login: "stranger", permission: "none" },
];

export class Accounts {
  #users = new Map();

  constructor(users) {
    for (const user of [...DEFAULT_USERS, ...users]) this.add(user);
  }

  /** Adding a login again changes its token or permission, and keeps its identity. */
  add({ login, ...given }) {
    const type = login.endsWith("[bot]") ? "Bot" : "User";
    const user = this.find(login) ?? {
      id: 1000 + this.#users.size,
      login,
      type,
      name: login,
      email: `${login}@users.noreply.github.com`,
      permission: "none",
      token: `${type === "Bot" ? "ghs" : "ghp"}_${randomBytes(18).toString("hex")}`,
    };
    this.#users.set(login.toLowerCase(), Object.assign(user, given));
    return user;
  }

  find(login) {
    return this.#users.get(login.toLowerCase());
  }

  /** A bot comes into being when it is first named. */
  named(login) {
    const user = this.find(login) ?? (login.endsWith("[bot]") && this.add({ login }));
    if (!user) throw new Error(`The GitHub stand-in has no user "${login}". Call addUser first.`);
    return user;
  }

  withEmail(email) {
    return [...this.#users.values()].find((user) => user.email === email);
  }

  withToken(tokens) {
    return [...this.#users.values()].find((user) => tokens.includes(user.token));
  }
}

export function permissionOf(repo, user) {
  const permission = repo.permissions.get(user.login) ?? user.permission;
  return permission === "none" && !repo.private ? "read" : permission;
}

export function canWrite(repo, user) {
  return ["admin", "maintain", "write"].includes(permissionOf(repo, user));
}

export function associationOf(repo, user) {
  if (user.type === "Bot") return "NONE";
  if (user === repo.owner) return "OWNER";
  return (repo.permissions.get(user.login) ?? user.permission) === "none" ? "NONE" : "COLLABORATOR";
}

import type { Environment } from "../../../system/environment.ts";
import type { Git } from "../../../system/git/git.ts";

const FALLBACK = { name: "Rondo", email: "rondo@localhost" };

/** Variables that let a commit succeed on a machine whose git has no user. Empty where it has one. */
export async function fallbackIdentity(git: Git, env: Environment): Promise<Environment> {
  const identity: Environment = {};
  const configured = (await git.ask(["config", "--get-regexp", "^(user|author)\\.(name|email)$"])) ?? "";
  for (const [field, value] of Object.entries(FALLBACK)) {
    if (new RegExp(`^\\w+.${field} .`, "m").test(configured)) continue;
    for (const name of ["AUTHOR", "COMMITTER"].map((role) => `GIT_${role}_${field.toUpperCase()}`)) {
      identity[name] = env[name] ?? (field === "email" ? env.EMAIL : undefined) ?? value;
    }
  }
  return identity;
}

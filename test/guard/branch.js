import { rmSync } from "node:fs";
import { join } from "node:path";
import { guardChange } from "../../runner/entry/guard.ts";
import { Git } from "../../system/git/git.ts";
import { scratchUser } from "../cli/scratch.js";
import { commitFiles, git } from "../support/git.js";

/** A checkout with these files on `main`, and a branch to work on. */
export function branchFrom(context, files) {
  const user = scratchUser(context);
  const checkout = join(user.folder, "app");
  git(user.folder, "init", "--initial-branch=main", checkout);
  const base = commitFiles(checkout, { "README.md": "# App\n", ...files });
  git(checkout, "switch", "--create", "work");

  return {
    user,
    checkout,
    base,
    git: new Git(checkout, { PATH: process.env.PATH, HOME: user.home }),
    /** Null deletes a file. */
    commit(changes, message) {
      const entries = Object.entries(changes);
      for (const [path] of entries.filter(([, text]) => text === null)) rmSync(join(checkout, path));
      return commitFiles(checkout, Object.fromEntries(entries.filter(([, text]) => text !== null)), message);
    },
    cli: (...args) => user.cli(["guard", ...args], { cwd: checkout }),
    async findings(...args) {
      return JSON.parse((await this.cli("--json", ...args)).stdout).findings;
    },
  };
}

/** What the guard says of a change, as `level: reason`. For tables of many cases, it does not start the command. */
export async function verdictsOn(context, before, after) {
  const branch = branchFrom(context, before);
  const range = { base: branch.base, head: branch.commit(after) };
  const findings = await guardChange(branch.git, range, { protected: [], allow: [] });
  return findings.map(({ level, reason }) => `${level}: ${reason}`);
}

/** The text with one piece replaced, which it must have. */
export function edited(text, from, to) {
  const result = text.replace(from, to);
  if (result === text) throw new Error(`The sample has no ${from}`);
  return result;
}

import { join } from "node:path";
import { isExecutable } from "../../system/environment.ts";
import { UNATTENDED } from "../../system/git/git.ts";
import { noteByproducts } from "../workspaces/contents/byproducts.ts";
import { signingFault } from "../workspaces/repository/rules.ts";
import type { Program, Publication, Stop } from "./step.ts";

/** Hooks inherit these settings, so the list has only those that keep a command from failing or from doing extra work. */
const SETTINGS = [
  "gc.auto=0",
  "maintenance.auto=false",
  "core.safecrlf=false",
  "submodule.recurse=false",
  "rebase.updateRefs=false",
];

export function hasHook({ rules }: Publication, name: string): boolean {
  return rules.hooks !== null && isExecutable(join(rules.hooks, name));
}

/** Runs a program that is, or may start, one of the repository's hooks. No variable that holds the token reaches it. */
export function runUnderRules(
  { workspace, bench, rules }: Publication,
  program: Program,
): Promise<string | null> {
  const { withheld = [] } = workspace.record;
  const env = {
    ...UNATTENDED,
    ...program.env,
    ...Object.fromEntries(withheld.map((name) => [name, undefined])),
  };
  if (rules.hooks === null) return bench.run({ ...program, env, title: undefined });
  return noteByproducts(workspace, bench.notice, () => bench.run({ ...program, env }));
}

/** Runs a git command that makes commits, with the repository's hooks, author and signing. Null: it has passed. */
export function boundGit(publication: Publication, args: string[], input?: string): Promise<string | null> {
  const settings = [...SETTINGS, ...publication.overrides].flatMap((setting) => ["-c", setting]);
  const title = `git ${args[0]}, with the repository's hooks`;
  return runUnderRules(publication, { title, command: "git", args: [...settings, ...args], input });
}

/** A failure to sign goes to a person, because an agent cannot unlock a key. */
export function signingStop({ rules }: Publication, output: string): Stop | null {
  const hasFailed = rules.signs && /failed to (sign the data|write commit object)/.test(output);
  return hasFailed ? { to: "person", reason: signingFault(output) } : null;
}

import { wordsIn } from "../core/model/pull-words.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { SpawnRequest } from "../core/model/session/session.ts";
import type { Forge } from "../forges/forge.ts";
import { nullIfUnavailable } from "../retry/transient.ts";
import { scmOf } from "./services.ts";
import type { Writer } from "./writer.ts";

export function refuseSharedBranch(branch: string, what: string): Refusal {
  const remedy = `To start from it and merge into it, use \`--base ${branch}\` in place of \`--branch\``;
  return new Refusal(400, `Invalid branch: an agent may not work on ${branch}, ${what}. ${remedy}`);
}

/** What makes it a branch that changes reach only through pull requests. Null for any other. */
async function whyShared(forge: Forge, name: string, target: string): Promise<string | null> {
  const branch = await forge.findBranch(name);
  if (branch === "missing") return null;
  const [repository, isTarget] = await Promise.all([
    forge.getRepository().catch(nullIfUnavailable),
    forge.takesPulls(name),
  ]);
  if (repository?.defaultBranch === name) return "the default branch";
  if (branch?.isProtected) return "a protected branch";
  return isTarget ? target : null;
}

/** A session pushes straight to its `branch`, and its pull request goes into its `base`. */
export async function requireUsableBranches(
  writer: Writer,
  { branch, base }: Pick<SpawnRequest, "branch" | "base">,
): Promise<void> {
  if (branch && branch === base)
    throw new Refusal(
      400,
      `Invalid branch: ${branch} is the base too. Leave \`--branch\` out, or name another`,
    );
  const target = `a branch that ${wordsIn(writer.settings).noun}s go into`;
  const isBase = branch && writer.sessions.liveWith("base", branch).length > 0;
  if (isBase && branch !== writer.settings.default_branch) {
    throw refuseSharedBranch(branch, target);
  }
  if (!writer.settings.scm_config) return;

  const { forge } = scmOf(writer);
  const what = branch && (await whyShared(forge, branch, target));
  if (what) throw refuseSharedBranch(branch, what);
  if (!base) return;
  const found = await forge.findBranch(base);
  if (found === "missing") throw new Refusal(400, `Invalid base: the repository has no branch ${base}`);
  if (found && found.name !== base) throw new Refusal(400, `Invalid base: ${base} is now ${found.name}`);
}

import { Refusal } from "../core/model/refusal.ts";
import type { SpawnRequest } from "../core/model/session/session.ts";
import type { GitHub } from "../forges/github/client.ts";
import { takesPulls } from "../forges/github/pulls.ts";
import { repositorySchema } from "../forges/github/repository.ts";
import { type Branch, getBranch } from "../forges/github/rules.ts";
import { errorMessage, isUnavailable } from "../retry/transient.ts";
import { scmOf } from "./services.ts";
import type { Writer } from "./writer.ts";

export function refuseSharedBranch(branch: string, what: string): Refusal {
  const remedy = `To start from it and merge into it, use \`--base ${branch}\` in place of \`--branch\``;
  return new Refusal(400, `Invalid branch: an agent may not work on ${branch}, ${what}. ${remedy}`);
}

/** Null where GitHub does not tell this token. */
function lookUpBranch(github: GitHub, name: string): Promise<Branch | "missing" | null> {
  return getBranch(github, name).catch((error: unknown) => {
    if (!isUnavailable(error)) throw error;
    return /branch not found/i.test(errorMessage(error)) ? "missing" : null;
  });
}

/** What makes it a branch that changes reach only through pull requests. Null for any other. */
async function whyShared(github: GitHub, name: string): Promise<string | null> {
  const branch = await lookUpBranch(github, name);
  if (branch === "missing") return null;
  const [repository, isTarget] = await Promise.all([
    github.getIfAllowed("", repositorySchema),
    takesPulls(github, name),
  ]);
  if (repository?.default_branch === name) return "the default branch";
  if (branch?.protected) return "a protected branch";
  return isTarget ? "a branch that pull requests go into" : null;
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
  const isBase = branch && writer.sessions.liveWith("base", branch).length > 0;
  if (isBase && branch !== writer.settings.default_branch) {
    throw refuseSharedBranch(branch, "a branch that pull requests go into");
  }
  if (!writer.settings.scm_config) return;

  const { github } = scmOf(writer);
  const what = branch && (await whyShared(github, branch));
  if (what) throw refuseSharedBranch(branch, what);
  if (!base) return;
  const found = await lookUpBranch(github, base);
  if (found === "missing") throw new Refusal(400, `Invalid base: the repository has no branch ${base}`);
  if (found?.name && found.name !== base)
    throw new Refusal(400, `Invalid base: ${base} is now ${found.name}`);
}

import type { PullOutline } from "../../src/core/model/pull.ts";
import { type PullWords, pullWords, wordsAt } from "../../src/core/model/pull-words.ts";
import { repositoryKey } from "../../src/core/model/repository.ts";
import { FORGE_TRAITS } from "../../src/core/model/settings/services/forge-traits.ts";
import type { Forge } from "../../src/forges/forge.ts";
import { FORGES } from "../../src/forges/index.ts";
import { httpErrorIn } from "../../src/retry/transient.ts";
import { forkOf, type GitChange, readChange } from "../../system/git/change.ts";
import { FETCH_FLAGS } from "../../system/git/git.ts";
import { commandHost } from "../forge-host.ts";
import { UsageError } from "../usage.ts";
import { branchOf, type Checkout } from "./checkout.ts";
import { pullFromEnvironment, repositoryFromEnvironment } from "./ci-job.ts";

export interface FoundPull {
  forge: Forge;
  token: string;
  pull: PullOutline;
}

async function pullOfBranch(forge: Forge, checkout: Checkout, { noun }: PullWords): Promise<string> {
  const branch = await branchOf(checkout);
  const found = await forge.findPull({ branch });
  if (!found) throw new UsageError(`The branch ${branch} has no open ${noun}. Give one's number`);
  return found.id;
}

/** Finds the pull request with that number. Without one, it takes that of this CI job, and else that of this branch. */
export async function findPull(checkout: Checkout, number: number | undefined): Promise<FoundPull> {
  const projects = [checkout.project ?? [], checkout.config.projects].flat();
  const owning = projects.find(({ repo }) => repositoryKey(repo) === checkout.repository);
  const { plugin, config } = owning?.scm_config ?? repositoryFromEnvironment(checkout.origin);
  const { tokenVariables } = FORGE_TRAITS[plugin];
  const words = pullWords(plugin);

  const configured = config.token?.includes("${") ? undefined : config.token;
  const token = [configured, ...tokenVariables.map((name) => process.env[name])].find(Boolean)?.trim();
  if (!token) throw new UsageError(`Set ${tokenVariables[0]} to a token that may comment on ${words.noun}s`);
  const forge = FORGES[plugin].connect(commandHost(), { ...config, token });

  const id =
    number?.toString() ?? pullFromEnvironment(plugin) ?? (await pullOfBranch(forge, checkout, words));
  const pull = await forge.getPull(id).catch((error: unknown) => {
    if (httpErrorIn(error)?.status !== 404) throw error;
    throw new UsageError(
      `${config.owner}/${config.repo} has no ${words.noun} ${id}, or the token cannot see it`,
    );
  });
  return { forge, token, pull };
}

/** Reads the pull request's change as the forge shows it, whatever is checked out. Missing commits are fetched. */
export async function changeOf({ git }: Checkout, pull: PullOutline): Promise<GitChange> {
  const { id, head, base, baseCommit = "" } = pull;
  const name = wordsAt(pull.url).name(id);
  // They become arguments of git.
  if (![head, baseCommit].every((commit) => /^[0-9a-f]+$/.test(commit)))
    throw new Error(`The forge does not name the commits of ${name}`);
  if ((await git.commitsOf([baseCommit, head])).includes(null)) {
    await git.run(["fetch", ...FETCH_FLAGS, "--", "origin", `refs/heads/${base}`, pull.ref]);
  }
  const fork = await forkOf(git, baseCommit, head);
  return readChange(git, { ref: name, base: fork, head, tree: head });
}

import { dataOf } from "../../client/client.ts";
import { missingBase } from "../../src/core/model/branch.ts";
import { nameIn } from "../../src/core/model/live/place.ts";
import { repositoryKey } from "../../src/core/model/repository.ts";
import type { ProjectConfig } from "../../src/core/model/settings/schema.ts";
import type { ForgeRepository, RepositorySettings } from "../../src/core/model/settings/services/forge.ts";
import { FORGE_TRAITS } from "../../src/core/model/settings/services/forge-traits.ts";
import { FORGES } from "../../src/forges/index.ts";
import { errorMessage, httpErrorIn, NOT_FOUND_CAUSES, rootCause } from "../../src/retry/transient.ts";
import { reasonOf } from "../../system/files.ts";
import { isLocalRepository } from "../config/paths.ts";
import { connect } from "../connection.ts";
import { commandHost } from "../forge-host.ts";
import { type DoctorFinding, examine } from "./finding.ts";

function whyUnread({ plugin, config: { api_url, owner, repo } }: ForgeRepository, error: unknown): string {
  const { title, apiUrl } = FORGE_TRAITS[plugin];
  const status = httpErrorIn(error)?.status;
  if (!status) return `Cannot reach ${api_url}: ${reasonOf(rootCause(error))}`;
  if (status === 401)
    return `${title} refuses the token. It is wrong or has expired. Make ${FORGES[plugin].setup.tokenKind}`;
  const causes =
    status === 404
      ? `. ${NOT_FOUND_CAUSES}${api_url === apiUrl ? "" : ". Or api_url is not the API's whole address"}`
      : "";
  return `The token cannot read ${owner}/${repo}: ${title} answers ${status}${causes}`;
}

/** Resolves to what the token cannot do, although sessions can work with it. */
async function tokenLimits(
  scm: ForgeRepository,
  { repo: address, default_branch: branch }: ProjectConfig,
): Promise<string[]> {
  const { owner, repo } = scm.config;
  // A person is waiting, so nothing is tried twice.
  const forge = FORGES[scm.plugin].connect({ ...commandHost(), retry: (_name, call) => call() }, scm.config);
  const { canPush, defaultBranch, seen } = await forge.getRepository().catch((cause: unknown) => {
    throw new Error(whyUnread(scm, cause), { cause });
  });
  if (canPush === false) throw new Error(`The token's user cannot push to ${owner}/${repo}`);
  const found = defaultBranch && branch !== defaultBranch ? await forge.findBranch(branch) : null;
  if (found === "missing" || (found && found.name !== branch))
    throw new Error(`${missingBase(branch)}: the remote's own is ${defaultBranch}`);
  // The forge may know the repository by a newer name than either setting has.
  const isSame = [seen.url, `${owner}/${repo}`].map(nameIn).includes(nameIn(repositoryKey(address)));
  const mismatch =
    "repo names another repository than scm_config does, so Rondo would push to one and look in the other";
  return [...(isSame || isLocalRepository(address) ? [] : [mismatch]), ...(await forge.checkToken(branch))];
}

async function appAccess(name: string, { owner }: RepositorySettings): Promise<DoctorFinding> {
  const installations = await connect()
    .then((client) => dataOf(client.github.installations.$get()))
    .catch(() => null);
  if (!installations) {
    return {
      name,
      status: "warn",
      detail: "It has no token, and no server could be asked about the GitHub App",
    };
  }
  return examine(name, () => {
    const found = installations.find(({ account }) => account === owner.toLowerCase());
    if (!found)
      throw new Error(
        `It has no token. Give it ${FORGES.github.setup.tokenKind}, or run \`rondo github link ${owner}\``,
      );
    if (found.suspended) throw new Error(`The GitHub App is suspended on ${owner}`);
    return `It uses the GitHub App's installation on ${owner}`;
  });
}

export async function checkForge(project: ProjectConfig, scm: ForgeRepository): Promise<DoctorFinding> {
  const name = `${project.name}: ${FORGE_TRAITS[scm.plugin].title}`;
  const { token, owner, repo } = scm.config;
  if (token === undefined) return appAccess(name, scm.config);
  try {
    const limits = await tokenLimits(scm, project);
    const detail = [`The token reaches ${owner}/${repo}`, ...limits].join(". ");
    return { name, status: limits.length > 0 ? "warn" : "ok", detail };
  } catch (error) {
    return { name, status: "fail", detail: errorMessage(error) };
  }
}

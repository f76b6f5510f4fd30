import { dataOf } from "../../client/client.ts";
import { missingBase } from "../../src/core/model/branch.ts";
import {
  FORGE_SETTINGS,
  type ForgeRepository,
  type RepositorySettings,
} from "../../src/core/model/settings/services/forge.ts";
import { FORGES } from "../../src/forges/index.ts";
import { httpErrorIn, NOT_FOUND_CAUSES, rootCause } from "../../src/retry/transient.ts";
import { reasonOf } from "../../system/files.ts";
import { connect } from "../connection.ts";
import { commandHost } from "../forge-host.ts";
import { type DoctorFinding, examine } from "./finding.ts";

function whyUnread({ plugin, config: { api_url, owner, repo } }: ForgeRepository, error: unknown): string {
  const { title } = FORGE_SETTINGS[plugin];
  const status = httpErrorIn(error)?.status;
  if (!status) return `Cannot reach ${api_url}: ${reasonOf(rootCause(error))}`;
  if (status === 401)
    return `${title} refuses the token. It is wrong or has expired. Make ${FORGES[plugin].setup.tokenKind}`;
  const causes = status === 404 ? `. ${NOT_FOUND_CAUSES}` : "";
  return `The token cannot read ${owner}/${repo}: ${title} answers ${status}${causes}`;
}

async function tokenAccess(scm: ForgeRepository, branch: string): Promise<string> {
  const { owner, repo } = scm.config;
  // A person is waiting, so nothing is tried twice.
  const forge = FORGES[scm.plugin].connect({ ...commandHost(), retry: (_name, call) => call() }, scm.config);
  const { canPush, defaultBranch } = await forge.getRepository().catch((cause: unknown) => {
    throw new Error(whyUnread(scm, cause), { cause });
  });
  if (canPush === false) throw new Error(`The token's user cannot push to ${owner}/${repo}`);
  const found = defaultBranch && branch !== defaultBranch ? await forge.findBranch(branch) : null;
  if (found === "missing" || (found && found.name !== branch))
    throw new Error(`${missingBase(branch)}: the remote's own is ${defaultBranch}`);
  return `The token reaches ${owner}/${repo}`;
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

export async function checkForge(
  project: string,
  scm: ForgeRepository,
  branch: string,
): Promise<DoctorFinding> {
  const name = `${project}: ${FORGE_SETTINGS[scm.plugin].title}`;
  const { token } = scm.config;
  if (token === undefined) return appAccess(name, scm.config);
  const finding = await examine(name, () => tokenAccess(scm, branch));
  const problem = finding.status === "ok" && FORGES[scm.plugin].setup.tokenProblem(token);
  return problem ? { name, status: "warn", detail: `The token ${problem}` } : finding;
}

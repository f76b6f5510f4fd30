import { dataOf } from "../../client/client.ts";
import type { RepositorySettings } from "../../src/core/model/settings/services/forge.ts";
import { missingBase } from "../../src/core/session/base.ts";
import { NOT_FOUND_CAUSES } from "../../src/retry/transient.ts";
import { reasonOf } from "../../system/files.ts";
import { connect } from "../connection.ts";
import { CLASSIC_TOKEN, FINE_GRAINED_PROBLEM, isFineGrained } from "../github/token.ts";
import { examine, type Finding } from "./finding.ts";

const GITHUB_TIMEOUT_MS = 20_000;

function read({ api_url, owner, repo, token }: RepositorySettings, path = ""): Promise<Response> {
  return fetch(`${api_url}/repos/${owner}/${repo}${path}`, {
    headers: {
      authorization: `Bearer ${token}`,
      accept: "application/vnd.github+json",
      "user-agent": "rondo",
    },
    signal: AbortSignal.timeout(GITHUB_TIMEOUT_MS),
  }).catch((error: Error) => {
    throw new Error(`Cannot reach ${api_url}: ${reasonOf(error.cause ?? error)}`, { cause: error });
  });
}

/** GitHub answers for a renamed branch with the branch that it has become. */
async function requireBranch(repository: RepositorySettings, branch: string, usual: string): Promise<void> {
  const response = await read(repository, `/branches/${encodeURIComponent(branch)}`);
  const isGone = response.status === 404 || (response.ok && (await response.json()).name !== branch);
  if (isGone) throw new Error(`${missingBase(branch)}: the remote's own is ${usual}`);
}

async function tokenAccess(repository: RepositorySettings, branch: string): Promise<string> {
  const { owner, repo } = repository;
  const response = await read(repository);
  if (response.status === 401)
    throw new Error(`GitHub refuses the token. It is wrong or has expired. Make ${CLASSIC_TOKEN}`);
  if (response.status === 404)
    throw new Error(`The token cannot read ${owner}/${repo}: GitHub answers 404. ${NOT_FOUND_CAUSES}`);
  if (!response.ok)
    throw new Error(`The token cannot read ${owner}/${repo}: GitHub answers ${response.status}`);
  // An App's token is shown with no permission at all, whatever it may do.
  const { permissions, default_branch } = await response.json();
  if (permissions?.pull && !permissions.push)
    throw new Error(`The token's user cannot push to ${owner}/${repo}`);
  if (default_branch && branch !== default_branch) await requireBranch(repository, branch, default_branch);
  return `The token reaches ${owner}/${repo}`;
}

async function appAccess(name: string, { owner }: RepositorySettings): Promise<Finding> {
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
      throw new Error(`It has no token. Give it ${CLASSIC_TOKEN}, or run \`rondo github link ${owner}\``);
    if (found.suspended) throw new Error(`The GitHub App is suspended on ${owner}`);
    return `It uses the GitHub App's installation on ${owner}`;
  });
}

export async function checkGitHub(
  name: string,
  repository: RepositorySettings,
  branch: string,
): Promise<Finding> {
  if (repository.token === undefined) return appAccess(name, repository);
  const finding = await examine(name, () => tokenAccess(repository, branch));
  if (finding.status !== "ok" || !isFineGrained(repository.token)) return finding;
  return { name, status: "warn", detail: `The token ${FINE_GRAINED_PROBLEM}` };
}

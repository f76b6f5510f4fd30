import { join } from "node:path";
import { BareRepository } from "../../git-host/bare-repository.js";
import { newWebhook } from "../webhooks.js";
import { pushCommit } from "./pushes.js";
import { newRecord } from "./records.js";

function accountOf(site, owner) {
  return site.accounts.find(owner) ?? site.accounts.add({ login: owner, type: "Organization" });
}

/** Renames or transfers it. It keeps its id, and its former name goes on leading to it. */
export function moveRepository(repo, { owner = repo.owner.login, name = repo.name }) {
  const { site } = repo;
  const fullName = `${owner}/${name}`;
  const urls = { url: `${site.url}/repos/${fullName}`, htmlUrl: `${site.url}/${fullName}` };
  Object.assign(repo, { owner: accountOf(site, owner), name, fullName, ...urls });
  for (const { head } of repo.issues) if (head && !head.fork) head.label = `${owner}:${head.ref}`;
  site.repositories.set(fullName.toLowerCase(), repo);
}

export function createRepository(site, options) {
  const { owner = "acme", name = `app-${site.repositories.size + 1}`, defaultBranch = "main" } = options;
  const fullName = `${owner}/${name}`;
  // A former name is free, and stops redirecting once it is taken.
  if (site.repositories.get(fullName.toLowerCase())?.fullName.toLowerCase() === fullName.toLowerCase()) {
    throw new Error(`The GitHub stand-in already has ${fullName}. Choose another name.`);
  }
  const repo = newRecord({ site }, "R", {
    site,
    owner: accountOf(site, owner),
    name,
    fullName,
    defaultBranch,
    url: `${site.url}/repos/${fullName}`,
    htmlUrl: `${site.url}/${fullName}`,
    private: options.private ?? true,
    mergeMethods: options.mergeMethods ?? ["merge", "squash", "rebase"],
    deleteBranchOnMerge: options.deleteBranchOnMerge ?? false,
    ci: [options.ci ?? []].flat(),
    onRerun: options.onRerun,
    git: new BareRepository(join(site.folder, `${fullName}-${site.nextId()}.git`), defaultBranch),
    webhook: newWebhook(site),
    branches: new Map(),
    permissions: new Map(),
    rules: new Map(),
    labels: new Map(),
    asyncMerges: new Map(),
    // Pull requests share the issues' list and numbers, and are the ones with a `head`.
    issues: [],
    comments: [],
    issueEvents: [],
    deletedIssues: [],
    transferredIssues: new Map(),
    renamedBranches: new Map(),
    reviews: [],
    reviewComments: [],
    threads: [],
    suites: [],
    checkRuns: [],
    statuses: [],
    queue: [],
  });
  site.repositories.set(fullName.toLowerCase(), repo);
  const files = options.files ?? { "README.md": `# ${name}\n` };
  pushCommit(repo, site.accounts.named("maintainer"), defaultBranch, { files, message: "Initial commit" });
  return repo;
}

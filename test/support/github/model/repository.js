import { join } from "node:path";
import { BareRepository } from "../bare-repository.js";
import { Webhook } from "../webhooks.js";
import { pushCommit } from "./pushes.js";
import { newRecord } from "./records.js";

export function createRepository(site, options) {
  const { owner = "acme", name = `app-${site.repositories.size + 1}`, defaultBranch = "main" } = options;
  const fullName = `${owner}/${name}`;
  if (site.repositories.has(fullName.toLowerCase())) {
    throw new Error(`The GitHub stand-in already has ${fullName}. Choose another name.`);
  }
  const repo = newRecord({ site }, "R", {
    site,
    owner: site.accounts.find(owner) ?? site.accounts.add({ login: owner, type: "Organization" }),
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
    git: new BareRepository(join(site.folder, `${fullName}.git`), defaultBranch),
    webhook: new Webhook(site),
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

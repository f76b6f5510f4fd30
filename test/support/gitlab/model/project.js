import { join } from "node:path";
import { BareRepository } from "../../git-host/bare-repository.js";
import { newWebhook } from "../webhooks.js";
import { pushCommit } from "./pushes.js";
import { QUICK_ACTION_EFFECTS } from "./quick-action-effects.js";

/** A project's settings, under the names that the API gives them. */
const SETTINGS = {
  visibility: "private",
  merge_method: "merge",
  squash_option: "default_off",
  only_allow_merge_if_pipeline_succeeds: false,
  allow_merge_on_skipped_pipeline: false,
  only_allow_merge_if_all_discussions_are_resolved: false,
  remove_source_branch_after_merge: true,
};

export function createProject(site, options) {
  const {
    group = "acme/platform",
    name = `app${site.projects.length + 1}`,
    defaultBranch = "main",
  } = options;
  const id = site.nextId();
  const project = {
    site,
    id,
    path: `${group}/${name}`,
    formerPaths: [],
    defaultBranch,
    tier: options.tier ?? (site.version.endsWith("-ee") ? "free" : "community"),
    settings: { ...SETTINGS, ...options.settings },
    approvalRule: { required: 0, resetsOnPush: false },
    git: new BareRepository(join(site.folder, `${id}.git`), defaultBranch),
    webhook: newWebhook(site),
    branches: new Map(),
    members: new Map(),
    protections: new Map([[defaultBranch, { push: "maintainer", merge: options.mergedBy ?? "maintainer" }]]),
    issues: [],
    merge_requests: [],
    pipelines: [],
    quickActions: [],
    quickActionEffects: QUICK_ACTION_EFFECTS,
    jobs: [],
    heldJobs: new Set(),
  };
  site.projects.push(project);
  const files = options.files ?? { "README.md": `# ${name}\n` };
  pushCommit(project, site.accounts.named("maintainer"), defaultBranch, { files, message: "Begin" });
  return project;
}

/** A former path leads to its project, until another project takes it. */
export function findProject({ projects }, idOrPath) {
  const isSame = (path) => path.toLowerCase() === idOrPath.toLowerCase();
  return (
    projects.find(({ id, path }) => String(id) === idOrPath || isSame(path)) ??
    projects.findLast(({ formerPaths }) => formerPaths.some(isSame))
  );
}

import { readFileSync } from "node:fs";

/** Names that users, tools or stored data rely on. They say nothing about which forge the code assumes. */
const PUBLIC_NAMES = /github_login|github_pat|RONDO_GITHUB_URL|--github-pr|githubPr|["`]\.github\//g;

/** Where else GitHub may be named, by reason. A path that ends in a slash stands for a folder. */
const ALLOWED = {
  "It is chosen from a table": [
    "src/core/model/settings/services/",
    "src/forges/index.ts",
    "src/trackers/index.ts",
  ],
  "It is configured": ["cli/config/descriptions.ts", "src/env.ts", "web/settings/add-project.tsx"],
  "Its App is wired in, shown or checked": [
    "cli/doctor/forge.ts",
    "cli/program.ts",
    "src/api/app.ts",
    "src/backup/tables.ts",
    "src/core/model/account/github.ts",
    "src/forges/worker-host.ts",
    "src/store/vault/sealed-columns.ts",
    "web/settings/page.tsx",
    "web/settings/webhooks.tsx",
    "web/shell/places.ts",
  ],
  "People sign in through its App": [
    "cli/accounts/",
    "cli/commands/accounts.ts",
    "src/api/accounts/",
    "src/store/accounts/schema.ts",
    "src/store/accounts/forge-accounts.ts",
    "src/store/accounts/invitations.ts",
    "src/store/accounts/members.ts",
    "web/auth/",
    "web/settings/members.tsx",
    "web/shell/account.tsx",
  ],
  "gh-worker's files hold only its issues": ["cli/gh-worker/", "src/project/gh-worker.ts"],
  "`rondo review` reads the environment of its Actions": ["cli/review/checkout.ts", "cli/review/ci-job.ts"],
  "Its credentials are kept out of a sandbox": [
    "runner/sandbox/boundary/forge-tokens.ts",
    "runner/workspaces/mirror/settings.ts",
  ],
  "Stored data names it, or is from when it was the only forge": [
    "src/core/model/review/review.ts",
    "src/project/stored-tasks.ts",
    "src/store/reviews/dismissals.ts",
    "src/store/projects/projects.ts",
  ],
};

/** @param {string} path */
function isAllowed(path) {
  const covers = (/** @type {string} */ entry) =>
    entry.endsWith("/") ? path.startsWith(entry) : path === entry;
  return path.includes("/github/") || Object.values(ALLOWED).flat().some(covers);
}

/**
 * Code that works with any forge or tracker does not name GitHub.
 * @param {import("./modules.js").Module[]} modules
 */
export function githubNameProblems(modules) {
  const advice =
    'Say "the forge" or "the tracker", move the code to a folder named github, or give the reason in scripts/lint/github-name.js.';
  return modules.flatMap(({ path }) => {
    if (isAllowed(path)) return [];
    const lines = readFileSync(path, "utf8").replace(PUBLIC_NAMES, "").split("\n");
    const index = lines.findIndex((line) => /github/i.test(line));
    return index < 0 ? [] : [`${path}:${index + 1} names GitHub. ${advice}`];
  });
}

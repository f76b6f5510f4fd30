import { canWrite, permissionOf } from "../accounts.js";
import { deleteBranch } from "../model/pushes.js";
import { commitOf } from "../model/records.js";
import { rulesOf } from "../model/rules.js";
import { found, moved, Refusal } from "../refusal.js";
import { commitShape, repositoryShape, userShape } from "../shapes/repositories.js";
import { page } from "./lists.js";

const ROLES = ["none", "read", "triage", "write", "maintain", "admin"];
const LEGACY_NAMES = { triage: "read", maintain: "write" };

export const repositoryRoutes = {
  "GET /user": ({ site, user }) => {
    if (user.type === "Bot") throw new Refusal(403, "Resource not accessible by integration");
    const profile = {
      name: user.name,
      email: null,
      bio: null,
      blog: "",
      company: null,
      hireable: null,
      location: null,
    };
    const counts = { followers: 0, following: 0, public_gists: 0, public_repos: 0 };
    const times = { created_at: "2020-01-01T00:00:00Z", updated_at: "2020-01-01T00:00:00Z" };
    return { body: { ...userShape(site, user), ...profile, ...counts, ...times } };
  },

  "GET ~": ({ repo, user }) => ({
    body: {
      ...repositoryShape(repo),
      permissions: abilities(repo, user),
      network_count: 0,
      subscribers_count: 0,
    },
  }),

  "GET ~/collaborators/{username}/permission": ({ site, repo, params, user: caller }) => {
    if (!canWrite(repo, caller))
      throw new Refusal(403, "Must have push access to view collaborator permission.");
    const user = site.accounts.find(params.username);
    if (!user) throw new Refusal(404, `${params.username} is not a user`);
    const role = permissionOf(repo, user);
    const role_name = role === "none" ? "" : role;
    const collaborator = { ...userShape(site, user), permissions: abilities(repo, user), role_name };
    return { body: { permission: LEGACY_NAMES[role] ?? role, role_name, user: collaborator } };
  },

  "GET ~/branches/{branch}": ({ repo, params: { branch } }) => {
    const newName = !repo.branches.has(branch) && repo.renamedBranches.get(branch);
    if (newName) return moved(`${repo.url}/branches/${newName}`);
    if (!repo.branches.has(branch)) throw new Refusal(404, "Branch not found");
    const { classic = false, requiredChecks } = rulesOf(repo, branch);
    const contexts = classic ? requiredChecks : [];
    const required_status_checks = {
      enforcement_level: contexts.length > 0 ? "everyone" : "off",
      contexts,
      checks: contexts.map((context) => ({ context, app_id: null })),
    };
    const self = `${repo.url}/branches/${branch}`;
    const body = {
      name: branch,
      commit: commitShape(repo, repo.branches.get(branch)),
      _links: { self, html: `${repo.htmlUrl}/tree/${branch}` },
      protected: repo.rules.has(branch),
      protection: { enabled: classic, required_status_checks },
      protection_url: `${self}/protection`,
    };
    return { body };
  },

  "GET ~/rules/branches/{branch}": (call) => {
    const { repo, params } = call;
    const source = { ruleset_source_type: "Repository", ruleset_source: repo.fullName, ruleset_id: 1 };
    return page(call, rulesetOf(repo, rulesOf(repo, params.branch)), (rule) => ({ ...rule, ...source }));
  },

  "GET ~/git/ref/{ref}": ({ repo, params }) => {
    const sha = found(
      params.ref.startsWith("heads/") && repo.branches.get(params.ref.slice("heads/".length)),
    );
    const object = { type: "commit", sha, url: `${repo.url}/git/commits/${sha}` };
    return {
      body: {
        ref: `refs/${params.ref}`,
        node_id: `REF_${sha}`,
        url: `${repo.url}/git/refs/${params.ref}`,
        object,
      },
    };
  },

  "DELETE ~/git/refs/{ref}": ({ repo, user, params, needWrite }) => {
    needWrite();
    if (!params.ref.startsWith("heads/")) throw new Refusal(422, "Reference does not exist");
    deleteBranch(repo, user, params.ref.slice("heads/".length));
    return { status: 204 };
  },
};

/** These come after the routes under `commits/{ref}/`, since a ref may hold slashes. */
export const commitRoutes = {
  "GET ~/compare/{basehead}": (call) => {
    const { repo, params } = call;
    const [base, head] = params.basehead.split("...").map((ref) => found(repo.git.resolve(ref)));
    const shared = repo.git.mergeBase(base, head);
    if (!shared) throw new Refusal(404, `No common ancestor between ${base} and ${head}.`);

    const [ahead, behind] = [repo.git.commitsBetween(base, head), repo.git.commitsBetween(head, base)];
    const status =
      base === head ? "identical" : ({ [base]: "ahead", [head]: "behind" }[shared] ?? "diverged");
    const { headers, body: commits } = page(call, ahead, (sha) => commitShape(repo, sha));
    const html = `${repo.htmlUrl}/compare/${params.basehead}`;
    const body = {
      url: `${repo.url}/compare/${params.basehead}`,
      ...{ html_url: html, permalink_url: html, diff_url: `${html}.diff`, patch_url: `${html}.patch` },
      base_commit: commitShape(repo, base),
      merge_base_commit: commitShape(repo, shared),
      ...{ status, ahead_by: ahead.length, behind_by: behind.length, total_commits: ahead.length, commits },
    };
    return { headers, body };
  },

  "GET ~/commits/{ref}": ({ repo, params }) => ({ body: commitShape(repo, commitOf(repo, params.ref)) }),
};

function abilities(repo, user) {
  const has = (role) => ROLES.indexOf(permissionOf(repo, user)) >= ROLES.indexOf(role);
  return {
    admin: has("admin"),
    maintain: has("maintain"),
    push: has("write"),
    triage: has("triage"),
    pull: has("read"),
  };
}

function rulesetOf(repo, rules) {
  if (rules.classic) return [];
  const parameters = {
    required_status_checks: rules.requiredChecks.length > 0 && {
      required_status_checks: rules.requiredChecks.map((context) => ({ context })),
      strict_required_status_checks_policy: Boolean(rules.strict),
    },
    pull_request: rules.needsReview && {
      required_approving_review_count: rules.approvals,
      dismiss_stale_reviews_on_push: Boolean(rules.dismissStaleReviews),
      required_review_thread_resolution: Boolean(rules.resolveThreads),
      require_code_owner_review: false,
      require_last_push_approval: false,
      allowed_merge_methods: repo.mergeMethods,
    },
    merge_queue: rules.mergeQueue && {
      merge_method: (rules.mergeQueue.method ?? "merge").toUpperCase(),
      grouping_strategy: "ALLGREEN",
      check_response_timeout_minutes: 60,
      max_entries_to_build: 5,
      max_entries_to_merge: 5,
      min_entries_to_merge: 1,
      min_entries_to_merge_wait_minutes: 5,
    },
  };
  return Object.keys(parameters)
    .filter((type) => parameters[type])
    .map((type) => ({ type, parameters: parameters[type] }));
}

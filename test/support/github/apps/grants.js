import { found, Refusal } from "../refusal.js";
import { allows, covers } from "./registry.js";

/** The permission that a repository's route takes. The first match counts, and the rest take `metadata`. */
const NEEDS = [
  [/\/check-runs/, "checks"],
  [/\/status(es)?$/, "statuses"],
  [/\/actions\//, "actions"],
  [/\/merge(-async)?$/, "contents"],
  [/\/pulls/, "pull_requests"],
  [/\/issues/, "issues"],
  [/\{repo\}\/(branches|commits|compare|git)\//, "contents"],
];

export function reaches({ installation, repositories }, repo) {
  return covers(installation, repo) && (repositories?.includes(repo.name) ?? true);
}

export function requireActive({ suspendedAt }) {
  if (suspendedAt) throw new Refusal(403, "This installation has been suspended");
}

function requirePermission(grant, repo, name, level) {
  requireActive(grant.installation);
  found(reaches(grant, repo));
  if (!allows(grant.permissions, name, level))
    throw new Refusal(403, "Resource not accessible by integration");
}

export function requireRoute(grant, repo, { method, template }) {
  const name = NEEDS.find(([pattern]) => pattern.test(template))?.[1] ?? "metadata";
  requirePermission(grant, repo, name, method === "GET" ? "read" : "write");
}

import { repositoryKey } from "../repository.ts";
import { forgePlace } from "../settings/repositories.ts";
import { issueRepository } from "../settings/services/tracker.ts";
import type { ProjectSettings } from "../settings/settings.ts";

/** Where a project's settings point. It holds no credential, so a session can store it. */
export interface Place {
  /** From `repo`. The addresses for SSH and HTTPS give the same. */
  git: string;
  /** From `scm_config`, as `https://api.example.com/owner/repo`. */
  forge: string | null;
  /** From `tracker_config`. */
  tracker: string | null;
}

export function gitPlace(address: string): string {
  const port = /^https?:\/\/[^/]*(:\d+)\//i.exec(address)?.[1] ?? "";
  return repositoryKey(address).replace("/", `${port}/`);
}

export function placeOf({ repo, scm_config: scm, tracker_config: tracker }: ProjectSettings): Place {
  const issues = issueRepository(tracker);
  return {
    git: gitPlace(repo),
    forge: scm ? forgePlace(scm.config) : null,
    tracker: issues ? forgePlace(issues) : (tracker?.plugin ?? null),
  };
}

/** The address of the repository that has this issue or pull request. */
export function repositoryUrl(url: string): string {
  return url.replace(/(\/-)?\/(pulls?|merge_requests|issues|work_items)\/\d+$/, "");
}

/** `owner/repo` in lower case, from the address of a repository, issue or pull request. It leaves out outer groups. */
export function nameIn(url: string): string {
  return repositoryUrl(url).split("/").slice(-2).join("/").toLowerCase();
}

/** Without the port. Empty for a text that is no address. */
export function hostIn(url: string): string {
  return URL.canParse(url) ? new URL(url).hostname : "";
}

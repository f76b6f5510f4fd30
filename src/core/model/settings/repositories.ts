import type { RepositorySettings } from "./services/forge.ts";
import { issueRepository } from "./services/tracker.ts";
import type { ProjectSettings } from "./settings.ts";

/** A project's code and its issues may be in one repository, or in two. */
export interface ProjectRepository {
  /** `owner/repo`, in lower case. */
  name: string;
  config: RepositorySettings;
  hasPulls: boolean;
  hasIssues: boolean;
  label: string | null;
  secrets: string[];
}

export function fullName({ owner, repo }: RepositorySettings): string {
  return `${owner}/${repo}`.toLowerCase();
}

/** Tells apart repositories of one name on different hosts. It leaves out any password in `api_url`. */
export function forgePlace(repository: RepositorySettings): string {
  return `${new URL(repository.api_url).origin}/${fullName(repository)}`;
}

export function repositoriesOf({ scm_config: scm, tracker_config }: ProjectSettings): ProjectRepository[] {
  const tracker = issueRepository(tracker_config);
  const configs = [scm?.config, tracker].filter((config) => config !== undefined);

  return configs
    .filter((config, index) => configs.findIndex((other) => fullName(other) === fullName(config)) === index)
    .map((config) => {
      const name = fullName(config);
      const same = configs.filter((other) => fullName(other) === name);
      const hasIssues = tracker !== undefined && fullName(tracker) === name;
      return {
        name,
        config,
        hasPulls: scm?.config === config,
        hasIssues,
        label: hasIssues ? (same.findLast(({ label }) => label)?.label ?? null) : null,
        secrets: [...new Set(same.flatMap(({ webhook_secret }) => webhook_secret ?? []))],
      };
    });
}

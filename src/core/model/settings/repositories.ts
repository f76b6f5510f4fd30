import type { ForgeRepository, RepositorySettings } from "./services/forge.ts";
import { issueRepository, type TrackerSettings } from "./services/tracker.ts";
import type { ProjectSettings } from "./settings.ts";

/** A project's code and its issues may be in one repository, or in two. */
export interface ProjectRepository extends ForgeRepository {
  /** `owner/repo`, in lower case. */
  name: string;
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
  const tracker = tracker_config && isOnForge(tracker_config) ? tracker_config : undefined;
  const all = [...new Set([scm, tracker])].filter((each) => each !== undefined);

  return all.flatMap((repository) => {
    const { plugin, config } = repository;
    const name = fullName(config);
    const same = all.filter((other) => other.plugin === plugin && fullName(other.config) === name);
    if (same[0] !== repository) return [];
    const hasIssues = same.some((each) => each === tracker);
    return {
      plugin,
      name,
      config,
      hasPulls: repository === scm,
      hasIssues,
      label: hasIssues ? (same.findLast(({ config }) => config.label)?.config.label ?? null) : null,
      secrets: [...new Set(same.flatMap(({ config }) => config.webhook_secret ?? []))],
    };
  });
}

function isOnForge(tracker: TrackerSettings): tracker is TrackerSettings & ForgeRepository {
  return issueRepository(tracker) !== undefined;
}

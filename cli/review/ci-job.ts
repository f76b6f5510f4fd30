import { readFileSync } from "node:fs";
import { z } from "zod";
import { parseRemote } from "../../src/core/model/remote.ts";
import type { ForgeRepository } from "../../src/core/model/settings/services/forge.ts";
import { FORGE_TRAITS, type ForgeName } from "../../src/core/model/settings/services/forge-traits.ts";
import { UsageError } from "../usage.ts";

/** The forge, the address of its API and the repository's path, as a CI job's variables give them. */
function placeOfJob(host: string | undefined): [ForgeName, string | undefined, string | undefined] {
  const { CI_API_V4_URL, CI_PROJECT_PATH, GITHUB_API_URL, GITHUB_REPOSITORY } = process.env;
  // GitLab's CI can also run for a repository that is on GitHub.
  const isElsewhere = GITHUB_API_URL || host === "github.com";
  if (CI_API_V4_URL && !isElsewhere) return ["gitlab", CI_API_V4_URL, CI_PROJECT_PATH];
  // Gitea's Actions set GitHub's variables.
  const isGitea = GITHUB_API_URL?.replace(/\/+$/, "").endsWith(FORGE_TRAITS.gitea.apiPath);
  return [isGitea ? "gitea" : "github", GITHUB_API_URL, GITHUB_REPOSITORY];
}

/** For a checkout without an `scm_config`. A git remote alone leads the token to no host but github.com. */
export function repositoryFromEnvironment(origin: string | null): ForgeRepository {
  const remote = origin ? parseRemote(origin) : null;
  const [plugin, apiUrl, path = ""] = placeOfJob(remote?.host);
  const [, owner = remote?.owner, repo = remote?.repo] = /^(.+)\/([^/]+)$/.exec(path) ?? [];
  const api_url = apiUrl || (remote?.host === "github.com" ? FORGE_TRAITS.github.apiUrl : null);
  if (owner && repo && api_url)
    return { plugin, config: { owner, repo, token: undefined, api_url: api_url.replace(/\/+$/, "") } };
  throw new UsageError(
    "This checkout's origin is not on github.com. Give its project an scm_config, or set GITHUB_API_URL and GITHUB_REPOSITORY",
  );
}

const eventSchema = z.object({ pull_request: z.object({ number: z.number() }) });

/** The pull request for which this CI job runs. */
export function pullFromEnvironment(forge: ForgeName): string | undefined {
  const { CI_MERGE_REQUEST_IID, GITHUB_REF = "", GITHUB_EVENT_PATH } = process.env;
  if (forge === "gitlab") return CI_MERGE_REQUEST_IID || undefined;
  const named = /^refs\/pull\/(\d+)\//.exec(GITHUB_REF)?.[1];
  if (named || !GITHUB_EVENT_PATH) return named;
  const event: unknown = JSON.parse(readFileSync(GITHUB_EVENT_PATH, "utf8"));
  return eventSchema.safeParse(event).data?.pull_request.number.toString();
}

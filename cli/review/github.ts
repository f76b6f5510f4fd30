import { repositoryKey } from "../../src/core/model/repository.ts";
import { FORGE_SETTINGS, type RepositorySettings } from "../../src/core/model/settings/services/forge.ts";
import { GitHub } from "../../src/forges/github/client.ts";
import { commandHost } from "../forge-host.ts";
import { parseRemote } from "../remote.ts";
import { UsageError } from "../usage.ts";
import type { Checkout } from "./checkout.ts";

/** The token goes to no host that only a git remote names. */
function repositoryFromEnvironment(origin: string | null): RepositorySettings {
  const { GITHUB_API_URL, GITHUB_REPOSITORY = "" } = process.env;
  const remote = origin ? parseRemote(origin) : null;
  const [owner = remote?.owner, repo = remote?.repo] = GITHUB_REPOSITORY.split("/").filter(Boolean);
  const api_url = GITHUB_API_URL || (remote?.host === "github.com" ? FORGE_SETTINGS.github.apiUrl : null);
  if (owner && repo && api_url) return { owner, repo, api_url: api_url.replace(/\/+$/, "") };
  throw new UsageError(
    "This checkout's origin is not on github.com. Give its project an scm_config, or set GITHUB_API_URL and GITHUB_REPOSITORY",
  );
}

/** As the project's `scm_config` says, or else as in a job of GitHub Actions. */
export function githubOf({ config, project, repository, origin }: Checkout): GitHub {
  const owning = [project ?? [], config.projects]
    .flat()
    .find(({ repo }) => repositoryKey(repo) === repository);
  const scm = owning?.scm_config?.config;
  const place = scm ?? repositoryFromEnvironment(origin);
  const configured = scm?.token?.includes("${") ? undefined : scm?.token;
  const token = (configured || process.env.GITHUB_TOKEN || process.env.GH_TOKEN)?.trim();
  if (!token) throw new UsageError("Set GITHUB_TOKEN to a token that may comment on pull requests");
  return new GitHub(commandHost(), { ...place, token });
}

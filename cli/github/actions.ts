import { readFileSync } from "node:fs";
import { z } from "zod";
import { FORGE_SETTINGS, type ForgeRepository } from "../../src/core/model/settings/services/forge.ts";
import { parseRemote } from "../remote.ts";
import { UsageError } from "../usage.ts";

/** For a checkout without an `scm_config`. A git remote alone leads the token to no host but github.com. */
export function repositoryFromEnvironment(origin: string | null): ForgeRepository {
  const { GITHUB_API_URL, GITHUB_REPOSITORY = "" } = process.env;
  const remote = origin ? parseRemote(origin) : null;
  const [owner = remote?.owner, repo = remote?.repo] = GITHUB_REPOSITORY.split("/").filter(Boolean);
  const api_url = GITHUB_API_URL || (remote?.host === "github.com" ? FORGE_SETTINGS.github.apiUrl : null);
  if (owner && repo && api_url)
    return {
      plugin: "github",
      config: { owner, repo, token: undefined, api_url: api_url.replace(/\/+$/, "") },
    };
  throw new UsageError(
    "This checkout's origin is not on github.com. Give its project an scm_config, or set GITHUB_API_URL and GITHUB_REPOSITORY",
  );
}

const eventSchema = z.object({ pull_request: z.object({ number: z.number() }) });

/** The pull request for which a job of GitHub Actions runs. */
export function pullFromEnvironment(): string | undefined {
  const { GITHUB_REF = "", GITHUB_EVENT_PATH } = process.env;
  const inRef = /^refs\/pull\/(\d+)\//.exec(GITHUB_REF)?.[1];
  if (inRef || !GITHUB_EVENT_PATH) return inRef;
  const event: unknown = JSON.parse(readFileSync(GITHUB_EVENT_PATH, "utf8"));
  return eventSchema.safeParse(event).data?.pull_request.number.toString();
}

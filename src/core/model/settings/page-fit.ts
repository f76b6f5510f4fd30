import { isNumbered } from "../issue.ts";
import type { WebPage } from "../web-page.ts";
import { fullName } from "./repositories.ts";
import type { RepositorySettings } from "./services/forge.ts";
import type { ProjectSettings } from "./settings.ts";

/**
 * How well a project's settings fit a page. It is `possible` where they leave something open: a forge's pages may be on
 * another host than its API, and a Linear project need not name a team.
 */
export type PageFit = "certain" | "possible" | "none";

function repositoryFit(repository: RepositorySettings, { host, home }: WebPage): PageFit {
  const name = fullName(repository);
  const api = new URL(repository.api_url);
  const installedUnder = api.pathname.toLowerCase().replace(/(\/api\/v\d+)?\/*$/, "");
  if (`/${home}` === `${installedUnder}/${name}` && [host, `api.${host}`].includes(api.host))
    return "certain";
  return `/${home}`.endsWith(`/${name}`) ? "possible" : "none";
}

export function pageFit({ scm_config, tracker_config }: ProjectSettings, page: WebPage): PageFit {
  const config = (page.kind === "pull" ? scm_config : tracker_config)?.config;
  if (!config) return "none";
  if ("repo" in config) return isNumbered(page) ? repositoryFit(config, page) : "none";
  if (isNumbered(page)) return "none";
  if (!config.team) return "possible";
  return page.id.startsWith(`${config.team.toUpperCase()}-`) ? "certain" : "none";
}

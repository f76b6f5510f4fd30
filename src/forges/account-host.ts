import type { ForgeRepository } from "../core/model/settings/services/forge.ts";
import { FORGE_TRAITS } from "../core/model/settings/services/forge-traits.ts";
import { accessTo, type ForgeHost } from "./host.ts";
import { FORGES } from "./index.ts";

/**
 * The `host` of the accounts on a repository's forge, such as `git.example.com`. It has the path too if the forge is
 * served under one. It comes from the API that is really asked, which with an App the settings need not name.
 */
export async function accountHost(host: ForgeHost, { plugin, config }: ForgeRepository): Promise<string> {
  const { apiUrl } = await accessTo(host, config);
  const { pathname } = new URL(apiUrl);
  const { apiPath } = FORGE_TRAITS[plugin];
  const path = pathname.endsWith(apiPath) ? pathname.slice(0, -apiPath.length) : "";
  return new URL(FORGES[plugin].gitLogin(apiUrl).origin).host + path;
}

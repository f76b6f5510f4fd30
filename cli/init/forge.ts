import type { RemoteAddress } from "../../src/core/model/remote.ts";
import {
  FORGE_NAMES,
  FORGE_TRAITS,
  type ForgeName,
} from "../../src/core/model/settings/services/forge-traits.ts";
import type { ForgeSetup } from "../../src/forges/forge.ts";
import { FORGES } from "../../src/forges/index.ts";

const TIMEOUT_MS = 3000;

interface ForgeAddress {
  plugin: ForgeName;
  owner: string;
  repo: string;
  /** Null where it is the forge's default. */
  apiUrl: string | null;
}

export interface FoundForge extends ForgeAddress {
  setup: ForgeSetup;
  tokenVariable: string;
  token: string | undefined;
}

/** A server may be installed under a path, so the remote's path can be read in several ways. The shortest root is first. */
function readingsOf(plugin: ForgeName, { host, origin, owner, repo }: RemoteAddress): ForgeAddress[] {
  const { apiPath, nestsOwners } = FORGE_TRAITS[plugin];
  if (FORGES[plugin].setup.isPublicHost(host)) return [{ plugin, owner, repo, apiUrl: null }];
  const parts = owner.split("/");
  const readings = parts.map((_, depth) => {
    const apiUrl = [origin, ...parts.slice(0, depth)].join("/") + apiPath;
    return { plugin, owner: parts.slice(depth).join("/"), repo, apiUrl };
  });
  return nestsOwners ? readings : readings.slice(-1);
}

/** The request carries no token. A host that does not answer is no forge that Rondo can use. */
async function answersAs({ plugin, apiUrl }: ForgeAddress): Promise<boolean> {
  try {
    const answer = await fetch(`${apiUrl}/version`, {
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    return FORGES[plugin].setup.answersVersion(answer.status, await answer.text());
  } catch {
    return false;
  }
}

async function locate(remote: RemoteAddress): Promise<ForgeAddress | undefined> {
  const named = FORGE_NAMES.find((name) => FORGES[name].setup.isHost(remote.host));
  if (named) return readingsOf(named, remote)[0];
  const readings = FORGE_NAMES.flatMap((name) => readingsOf(name, remote));
  return readings[(await Promise.all(readings.map(answersAs))).indexOf(true)];
}

/** The host's name decides where it gives the forge away. Any other host is asked. */
export async function recogniseForge(remote: RemoteAddress | null): Promise<FoundForge | null> {
  const address = remote && (await locate(remote));
  if (!address) return null;
  const { setup } = FORGES[address.plugin];
  const { tokenVariables } = FORGE_TRAITS[address.plugin];
  const tokenVariable = tokenVariables.find((name) => process.env[name]) ?? tokenVariables[0];
  return { ...address, setup, tokenVariable, token: process.env[tokenVariable] };
}

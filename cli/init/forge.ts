import { FORGE_NAMES, type ForgeName } from "../../src/core/model/settings/services/forge.ts";
import type { ForgeSetup } from "../../src/forges/forge.ts";
import { FORGES } from "../../src/forges/index.ts";
import type { RemoteAddress } from "../remote.ts";

export interface FoundForge {
  plugin: ForgeName;
  setup: ForgeSetup;
  remote: RemoteAddress;
  tokenVariable: string;
  token: string | undefined;
}

export function recogniseForge(remote: RemoteAddress | null): FoundForge | null {
  const plugin = remote && FORGE_NAMES.find((name) => FORGES[name].setup.isHost(remote.host));
  if (!plugin) return null;
  const { setup } = FORGES[plugin];
  const tokenVariable = setup.tokenVariables.find((name) => process.env[name]) ?? setup.tokenVariables[0];
  return { plugin, setup, remote, tokenVariable, token: process.env[tokenVariable] };
}

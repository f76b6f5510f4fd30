import { githubSetup } from "../github/setup.ts";
import type { Remote } from "../remote.ts";

/** What `rondo init` knows about one kind of forge. */
export interface ForgeSetup {
  plugin: string;
  isHost(host: string): boolean;
  /** Null where the default fits. */
  apiUrl(host: string): string | null;
  /** Where a token is looked for. The first is suggested when none is set. */
  tokenVariables: [string, ...string[]];
  /** The kind of token to make, as in "export a classic token". */
  tokenKind: string;
  /** The comment above the token in the new file. */
  tokenComment: string;
  /** Continues the sentence "The token in NAME". Null when nothing is known against the token. */
  tokenProblem(token: string): string | null;
}

const SETUPS: ForgeSetup[] = [githubSetup];

export interface FoundForge {
  setup: ForgeSetup;
  remote: Remote;
  tokenVariable: string;
  token: string | undefined;
}

export function recogniseForge(remote: Remote | null, env: NodeJS.ProcessEnv): FoundForge | null {
  const setup = remote && SETUPS.find(({ isHost }) => isHost(remote.host));
  if (!setup) return null;
  const tokenVariable = setup.tokenVariables.find((name) => env[name]) ?? setup.tokenVariables[0];
  return { setup, remote, tokenVariable, token: env[tokenVariable] };
}

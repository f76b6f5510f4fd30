import type { ForgeSetup } from "../init/forge.ts";
import { CLASSIC_TOKEN, FINE_GRAINED_PROBLEM, isFineGrained } from "./token.ts";

export const githubSetup: ForgeSetup = {
  plugin: "github",
  isHost: (host) => /(^|\.)github\./i.test(host),
  apiUrl: (host) => (/(^|\.)github\.com/i.test(host) ? null : `https://${host}/api/v3`),
  tokenVariables: ["GITHUB_TOKEN", "GH_TOKEN"],
  tokenKind: CLASSIC_TOKEN,
  tokenComment: `It must be ${CLASSIC_TOKEN}. Leave it out to use the GitHub App.`,
  tokenProblem: (token) => (isFineGrained(token) ? FINE_GRAINED_PROBLEM : null),
};

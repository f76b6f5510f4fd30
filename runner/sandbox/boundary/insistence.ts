/** A runner that insists on a sandbox has lists of its own, and a project gets nothing beyond them. */
import { isAbsolute, resolve } from "node:path";
import type { WorkspaceSpec } from "../../../src/core/model/protocol/job.ts";
import type { ModelApi } from "../../../src/core/model/settings/agents/respondent.ts";
import {
  covers,
  destinationOf,
  hostRules,
  isRegistry,
} from "../../../src/core/model/settings/policies/hosts.ts";
import type { Grants } from "../../../src/core/model/settings/policies/sandbox.ts";
import { expandHome } from "../../../system/environment.ts";
import { isWithin, trace } from "./view.ts";

function refusal(what: string): Error {
  return new Error(
    `This runner insists on a sandbox of its own, which does not allow ${what}. Take that out of the project, or add it under \`sandbox\` in the runner's machine settings`,
  );
}

function isAmong(path: string, folders: string[]): boolean {
  const realOf = (each: string): string => trace(expandHome(each))?.real ?? resolve(expandHome(each));
  return isAbsolute(expandHome(path)) && folders.some((folder) => isWithin(realOf(path), realOf(folder)));
}

/** The runner's lists, with the package registries that the project names. Throws if the project needs more. */
export function insistedGrants(own: Grants, { sandbox }: WorkspaceSpec, linked: string[]): Grants {
  const { network = [], read = [], write = [], env = [] } = sandbox ?? {};
  const rules = hostRules(own.network);
  const isListed = (entry: string): boolean =>
    isRegistry(entry) || hostRules([entry]).every((wanted) => rules.some((rule) => covers(rule, wanted)));
  const beyond = [
    ...network.filter((entry) => !isListed(entry)).map((entry) => `the host ${entry}`),
    ...[...read, ...linked]
      .filter((path) => !isAmong(path, [...own.read, ...own.write]))
      .map((path) => `reading ${path}`),
    ...write.filter((path) => !isAmong(path, own.write)).map((path) => `writing ${path}`),
    ...env.filter((name) => !own.env.includes(name)).map((name) => `the variable ${name}`),
  ];
  if (beyond.length > 0) throw refusal(beyond.join(", "));
  return { ...own, network: [...own.network, ...network.filter(isRegistry)] };
}

/** An API is called from outside the sandbox, with a variable of the runner's as its key. */
export function requireListedApi(own: Grants, { base_url, api_key_env }: ModelApi): void {
  if (base_url && !hostRules(own.network).some((rule) => covers(rule, destinationOf(new URL(base_url)))))
    throw refusal(`the host ${new URL(base_url).host}`);
  if (api_key_env && !own.env.includes(api_key_env)) throw refusal(`the variable ${api_key_env}`);
}

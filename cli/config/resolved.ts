import { agentSection } from "../../src/core/model/settings/agents/agent-section.ts";
import { resolveSections } from "../../src/core/model/settings/agents/sections.ts";
import { type KeyPath, leavesOf } from "../../src/core/model/settings/keys/keys.ts";
import { isSecretKey, MASK, maskUrlCredentials } from "../../src/core/model/settings/keys/masking.ts";
import { resolveReactions } from "../../src/core/model/settings/policies/reactions.ts";
import { DEFAULT_RESTART } from "../../src/core/model/settings/policies/restart.ts";
import { type Config, projectId } from "../../src/core/model/settings/schema.ts";
import { resolveProject } from "../../src/core/model/settings/settings.ts";
import type { LoadedConfig } from "./load.ts";
import { mapStrings } from "./tree.ts";

type Variables = LoadedConfig["variables"];

const SECRET_VARIABLE = /TOKEN|SECRET|PASS|KEY|CREDENTIAL|WEBHOOK/i;
const MIN_SECRET_LENGTH = 6;
const ONE_REFERENCE = /^\$\{\w+\}$/;

export function withDefaults(config: Config): Config {
  const projects = config.projects.map((project) => {
    const { agent, workspace, session_prefix, reactions, restart, tracker_config } = resolveProject(
      config,
      project,
      "",
    );
    return {
      ...project,
      ...resolveSections(config, project),
      project_id: projectId(project),
      runtime: project.runtime ?? config.defaults.runtime,
      daemon: { sessionLifecycle: restart },
      ...{ agent, workspace, session_prefix, reactions, tracker_config },
    };
  });
  return {
    ...config,
    ...resolveSections(config),
    agent: { ...agentSection(config), default: config.defaults.agent },
    daemon: { sessionLifecycle: { ...DEFAULT_RESTART, ...config.daemon.sessionLifecycle } },
    reactions: resolveReactions(config.reactions),
    projects,
  };
}

function secretsIn(variables: Variables): string[] {
  return Object.entries(variables)
    .filter(([name, value]) => SECRET_VARIABLE.test(name) && value.length >= MIN_SECRET_LENGTH)
    .map(([, value]) => value)
    .sort((a, b) => b.length - a.length);
}

/** Hides the credentials of URLs, and what came from a variable that is named like a secret. */
export function maskText(text: string, variables: Variables): string {
  return maskUrlCredentials(
    secretsIn(variables).reduce((rest, secret) => rest.replaceAll(secret, MASK), text),
  );
}

/** A copy that is safe to show, of the value at `place`. A `${VAR}` that is not expanded is no secret. */
export function masked(value: unknown, variables: Variables, place: KeyPath = []): unknown {
  const hide = (text: string, path: KeyPath): string =>
    isSecretKey(path) && !ONE_REFERENCE.test(text) ? MASK : maskText(text, variables);
  return mapStrings(value, hide, place);
}

/** The keys whose value holds a secret variable's, which the server cannot tell by itself. */
export function keysWithSecrets({ config, variables }: LoadedConfig): string[] {
  const secrets = secretsIn(variables);
  return leavesOf(config)
    .filter(({ value }) => secrets.some((secret) => String(value).includes(secret)))
    .map(({ key }) => key);
}

/** The configuration as it takes effect, safe to show. */
export function resolvedConfig({ config, variables }: LoadedConfig): unknown {
  return masked(withDefaults(config), variables);
}

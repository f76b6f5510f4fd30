import { type Client, dataOf } from "../../client/client.ts";
import type { SettingChange } from "../../src/core/model/settings/keys/difference.ts";
import type { ProjectConfig } from "../../src/core/model/settings/schema.ts";
import { note } from "../output.ts";
import type { LoadedConfig } from "./load.ts";
import { keysWithSecrets } from "./resolved.ts";

/** Only `rondo node` connects to the host, so the password or passphrase stays on this machine. */
function withoutSshSecrets(project: ProjectConfig): ProjectConfig {
  const ssh = project.ssh_config;
  if (!ssh) return project;
  const node_config = { ...ssh.node_config, auth_token: undefined };
  return { ...project, ssh_config: { ...ssh, auth: { type: "agent" }, node_config } };
}

export function noteWarnings({ warnings }: LoadedConfig): void {
  for (const warning of warnings) note(`note: ${warning}`);
}

function bodyOf(loaded: LoadedConfig) {
  // These two may hold passwords, and the server has no use for them.
  const { database_url: _database, nats_url: _nats, projects, ...rest } = loaded.config;
  return { ...rest, projects: projects.map(withoutSshSecrets), "x-secret-keys": keysWithSecrets(loaded) };
}

/** Asks the server what applying the configuration would change. */
export async function changesOf(client: Client, loaded: LoadedConfig): Promise<SettingChange[]> {
  return (await dataOf(client.config.difference.$post({ json: bodyOf(loaded) }))).changes;
}

/** Replaces the server's configuration. */
export async function applyConfig(client: Client, loaded: LoadedConfig) {
  const applied = await dataOf(client.config.$put({ json: bodyOf(loaded) }));
  for (const id of applied.archived) {
    note(`note: ${id} is not in ${loaded.file}, so it takes no new session. Its live sessions go on`);
  }
  // An older server sends none.
  for (const warning of applied.warnings ?? []) note(`warning: ${warning}`);
  return applied;
}

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { SshConfig } from "../../../src/core/model/settings/services/ssh.ts";
import { JsonFile } from "../../../system/json-file.ts";
import { liveness, type ProcessId } from "../../../system/processes/identity.ts";
import { tunnelsFolder } from "../lock.ts";

/** All that a tunnel's keeper needs. It holds secrets, so it is only ever in memory. */
export interface TunnelOrder {
  runnerId: string;
  serverUrl: string;
  ssh: SshConfig;
  /** The words that run Rondo on the host. */
  rondo: string[];
}

/** Written by the keeper, and removed when it ends in good order. */
export interface TunnelRecord {
  runnerId: string;
  node: string;
  serverUrl: string;
  /** On the host. */
  port: number;
  /** The rest of what it was started with, less the secrets. */
  settings: string;
  process: ProcessId;
  state: "up" | "reconnecting" | "down";
  error: string | null;
}

export function settingsOf({ ssh }: TunnelOrder): string {
  const { auth, connection_timeout, keepalive_interval, host_key_policy, known_hosts_path } = ssh;
  const login = auth.type === "key" ? auth.path : auth.type;
  return JSON.stringify([login, connection_timeout, keepalive_interval, host_key_policy, known_hosts_path]);
}

export function recordFile(runnerId: string): JsonFile<TunnelRecord> {
  return new JsonFile(join(tunnelsFolder(), `${runnerId}.json`));
}

export function logFile(runnerId: string): string {
  return join(tunnelsFolder(), `${runnerId}.log`);
}

async function checked(record: TunnelRecord): Promise<TunnelRecord> {
  if (record.state === "down" || (await liveness(record.process)) !== "gone") return record;
  return { ...record, state: "down", error: "Its process was killed, or this machine restarted" };
}

/** This machine's tunnels to the SSH host, as they are now. */
export function tunnelsTo(node: string): Promise<TunnelRecord[]> {
  const names = existsSync(tunnelsFolder()) ? readdirSync(tunnelsFolder()) : [];
  const ids = names.filter((name) => name.endsWith(".json")).map((name) => name.replace(/\.json$/, ""));
  const records = ids.flatMap((id) => recordFile(id).read() ?? []);
  return Promise.all(records.filter((record) => record.node === node).map(checked));
}

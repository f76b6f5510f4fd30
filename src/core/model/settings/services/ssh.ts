import { z } from "zod";
import { durationSchema } from "../values/duration.ts";

const portSchema = z.int().min(1).max(65_535);

const authSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("key"), path: z.string().min(1), passphrase: z.string().optional() }),
  z.strictObject({ type: z.literal("agent") }),
  z.strictObject({ type: z.literal("password"), password: z.string().min(1) }),
]);

const nodeSchema = z.strictObject({
  enabled: z.boolean().default(true),
  /** The loopback port on the host at which the reverse tunnel listens. */
  port: portSchema.default(9100),
  /** 0 keeps the runner running. */
  idle_timeout: durationSchema.default(3600),
  slots: z.int().min(1).max(1000).default(4),
  workspace_root: z.string().min(1).optional(),
  rondo_binary_path: z.string().min(1).optional(),
  /** Ennio's name for `rondo_binary_path`. */
  ennio_binary_path: z.string().min(1).optional(),
  /** A join token for this node, used in place of one that `rondo node connect` makes. */
  auth_token: z.string().optional(),
});

export const sshConfigSchema = z.strictObject({
  host: z.string().regex(/^[\w:][\w.:-]*$/, "Expected a host name or address"),
  port: portSchema.default(22),
  username: z.string().regex(/^[^\p{Cc}]+$/u, "Expected a user name"),
  auth: authSchema,
  strategy: z.enum(["tmux", "tmate", "remote_control", "node"]).default("tmux"),
  connection_timeout: durationSchema.pipe(z.number().positive("A timeout is longer than 0")).default(30),
  /** 0 turns it off. */
  keepalive_interval: durationSchema.optional(),
  host_key_policy: z.enum(["strict", "accept_new", "accept_all"]).default("strict"),
  known_hosts_path: z.string().min(1).optional(),
  node_config: nodeSchema.prefault({}),
});

export type SshConfig = z.infer<typeof sshConfigSchema>;

/** A file that comes from Ennio names Ennio's own daemon there, which cannot stand in for Rondo. */
export function isEnnioDaemon(path: unknown): boolean {
  return typeof path === "string" && /(^|\/)ennio-node$/.test(path);
}

/** The host's own copy of Rondo. Without one, Rondo is uploaded. */
export function programOnHost({ node_config }: SshConfig): string | undefined {
  const { rondo_binary_path, ennio_binary_path } = node_config;
  return rondo_binary_path ?? (isEnnioDaemon(ennio_binary_path) ? undefined : ennio_binary_path);
}

/** Projects with the same node name share one runner on that host. */
export function nodeName({ username, host, port }: Pick<SshConfig, "username" | "host" | "port">): string {
  return `${username}@${host}:${port}`;
}

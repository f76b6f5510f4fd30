import ssh2, { type Client, type ClientErrorExtensions } from "ssh2";
import { nodeName, type SshConfig } from "../../../src/core/model/settings/services/ssh.ts";
import { errorMessage } from "../../../src/retry/transient.ts";
import { loginFor } from "./auth.ts";
import { HostKeyCheck } from "./host-key.ts";

const DEFAULT_KEEPALIVE_SECS = 15;
const MISSED_KEEPALIVES = 3;
const MAX_TIMER_MS = 2 ** 31 - 1;
const GOODBYE_MS = 1000;

/** The network failed, as opposed to one side refusing the other. Another attempt may succeed. */
export class Unreachable extends Error {
  override name = "Unreachable";
}

export interface Connection {
  /** `user@host:port` */
  name: string;
  client: Client;
  /** Resolves to the reason once the connection has ended. */
  closed: Promise<string>;
  close(): Promise<void>;
}

function timerMs(seconds: number): number {
  return Math.min(Math.ceil(seconds * 1000), MAX_TIMER_MS);
}

function explain(error: Error & ClientErrorExtensions, config: SshConfig, offered: string): Error {
  const name = nodeName(config);
  switch (error.level) {
    case "client-authentication":
      return new Error(`${name} did not accept ${offered}. Check ssh_config.username and auth`);
    case "agent":
      return new Error(`The SSH agent at ${process.env.SSH_AUTH_SOCK} cannot be used: ${error.message}`);
    case "client-timeout":
      return new Unreachable(`${name} did not answer within ${config.connection_timeout} seconds`);
    default: {
      // A name with several addresses fails with an error for each, and no message.
      const first = error instanceof AggregateError ? error.errors[0] : error;
      return new Unreachable(`Cannot reach ${name}: ${error.message || errorMessage(first)}`);
    }
  }
}

/** Resolves once the host's key has passed the policy, and the host has let the user in. */
async function openConnection(config: SshConfig): Promise<Connection> {
  const name = nodeName(config);
  const login = loginFor(config);
  const hostKey = new HostKeyCheck(config);
  const client = new ssh2.Client();

  let reason = "the host closed the connection";
  client.on("error", (error) => {
    reason = error.message;
  });
  const closed = new Promise<string>((resolve) => client.on("close", () => resolve(reason)));

  const ready = new Promise<void>((resolve, reject) => {
    client.on("ready", resolve);
    client.on("error", (error) => {
      // When the agent cannot sign with one key, the next is still tried.
      const isOneKey = error.level === "agent" && /sign/i.test(error.message);
      if (!isOneKey) reject(explain(error, config, login.description));
    });
    void closed.then((why) => reject(new Unreachable(`Cannot reach ${name}: ${why}`)));
    client.connect({
      host: config.host,
      port: config.port,
      username: config.username,
      authHandler: login.methods,
      algorithms: { serverHostKey: hostKey.algorithms },
      readyTimeout: timerMs(config.connection_timeout),
      keepaliveInterval: timerMs(config.keepalive_interval ?? DEFAULT_KEEPALIVE_SECS),
      keepaliveCountMax: MISSED_KEEPALIVES,
      hostVerifier: (key: Buffer) => {
        const objection = hostKey.objection(key);
        if (objection) reject(new Error(objection));
        return objection === null;
      },
    });
    client.setNoDelay(true);
  });

  try {
    await ready;
    hostKey.rememberNewKey();
  } catch (error) {
    client.destroy();
    throw error;
  }

  const close = async (): Promise<void> => {
    const timer = setTimeout(() => client.destroy(), GOODBYE_MS);
    client.end();
    await closed;
    clearTimeout(timer);
  };
  return { name, client, closed, close };
}

export async function withConnection<Result>(
  config: SshConfig,
  use: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const connection = await openConnection(config);
  try {
    return await use(connection);
  } finally {
    await connection.close();
  }
}

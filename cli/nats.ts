import { setTimeout as sleep } from "node:timers/promises";
import { connect, headers, type NodeConnectionOptions } from "@nats-io/transport-node";
import type { StoredEvent } from "../src/core/model/event/event.ts";
import { BACKOFF, delayMs } from "../src/retry/backoff.ts";
import { errorMessage } from "../src/retry/transient.ts";
import { failWith } from "../system/files.ts";
import { note } from "./output.ts";
import { UsageError } from "./usage.ts";

export interface Bridge {
  /** Without credentials. */
  address: string;
  /** Resolves once NATS has the event, however long NATS is away. */
  publish(event: StoredEvent): Promise<void>;
  close(): Promise<void>;
}

/** `nats://user:password@host`, `nats://token@host`, `tls://host`, or just `host:port`. */
function optionsOf(text: string): NodeConnectionOptions & { servers: string } {
  const full = text.includes("://") ? text : `nats://${text}`;
  const url = URL.canParse(full) ? new URL(full) : null;
  if (!url?.host || !["nats:", "tls:"].includes(url.protocol)) {
    throw new UsageError("--nats takes an address such as nats://127.0.0.1:4222");
  }

  const [user, pass] = [url.username, url.password].map(decodeURIComponent);
  return {
    servers: url.host,
    ...(url.protocol === "tls:" && { tls: {} }),
    ...(user && (pass ? { user, pass } : { token: user })),
  };
}

export async function connectBridge(url: string): Promise<Bridge> {
  const options = optionsOf(url);
  const address = options.servers;
  const connection = await connect({
    ...options,
    name: "rondo",
    maxReconnectAttempts: -1,
    reconnectTimeWait: BACKOFF.follower.initialDelayMs,
  }).catch(failWith(`Cannot connect to NATS at ${address}:`));

  async function publish(event: StoredEvent): Promise<void> {
    // An event whose receipt was lost is sent again. JetStream drops the repeat by this id.
    const header = headers();
    header.set("Nats-Msg-Id", event.id);

    for (let attempt = 1; ; attempt++) {
      try {
        connection.publish(event.topic, JSON.stringify(event), { headers: header });
        return await connection.flush();
      } catch (error) {
        if (connection.isClosed()) {
          const reason = errorMessage((await connection.closed()) ?? error);
          throw new Error(`NATS closed the connection: ${reason}. To go on, add --after ${event.seq - 1}`);
        }
        if (attempt === 1) note(`NATS at ${address} is away. Events wait until it is back`);
        await sleep(delayMs(BACKOFF.follower, attempt));
      }
    }
  }

  return { address, publish, close: () => connection.close() };
}

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { nodeName } from "../../../src/core/model/settings/services/ssh.ts";
import { BACKOFF, delayMs } from "../../../src/retry/backoff.ts";
import { errorMessage } from "../../../src/retry/transient.ts";
import { createLog, type Log } from "../../../system/log.ts";
import { identifySelf } from "../../../system/processes/identity.ts";
import { openLog } from "../../server/log-file.ts";
import type { HostedRunner } from "../host/orders.ts";
import { withNodeLock } from "../lock.ts";
import { RemoteRondo } from "../remote-rondo.ts";
import { type Connection, Unreachable, withConnection } from "../ssh/connection.ts";
import { complaintOf, exec } from "../ssh/exec.ts";
import { forwardToServer } from "../ssh/forward.ts";
import { logFile, recordFile, settingsOf, type TunnelOrder, type TunnelRecord } from "./record.ts";

/** This script runs until the runner ends. Its `echo` fails once the connection is gone, which ends it too. */
const WATCH = 'while [ -e "$1" ] && kill -0 "$2" && echo; do sleep 1; done';

type StateReporter = (state: TunnelRecord["state"], error: string | null) => void;

/** Null when the runner has ended, and then the tunnel is closed. */
function runnerOrClose(connection: Connection, order: TunnelOrder): Promise<HostedRunner | null> {
  // A `connect` that is about to start the runner holds the lock, and counts on this tunnel.
  return withNodeLock(connection.name, async () => {
    const [runner] = await new RemoteRondo(connection, order.rondo).ask("find", { ids: [order.runnerId] });
    if (runner?.pid) return runner;
    await connection.close();
    recordFile(order.runnerId).remove();
    return null;
  });
}

/** Resolves once the runner has ended, as after its idle timeout. While that cannot be told, the tunnel stays open. */
async function outliveRunner(connection: Connection, order: TunnelOrder, log: Log): Promise<void> {
  for (;;) {
    try {
      const runner = await runnerOrClose(connection, order);
      if (!runner) return;
      const words = ["/bin/sh", "-c", WATCH, "sh", runner.lockFile, String(runner.pid)];
      const watch = await exec(connection, words, { timeoutSecs: null });
      if (watch.code !== 0) throw new Error(complaintOf(watch));
    } catch (error) {
      if (error instanceof Unreachable) throw error;
      log("warn", "cannot tell whether the runner runs", { error: errorMessage(error) });
      await Promise.race([connection.closed, sleep(BACKOFF.tunnel.maxDelayMs, undefined, { ref: false })]);
    }
  }
}

/** A refusal ends the attempts: trying a wrong password again and again locks accounts. */
async function keepOpen(order: TunnelOrder, report: StateReporter, log: Log): Promise<void> {
  let hasBeenUp = false;
  for (let failures = 1; ; failures++) {
    try {
      return await withConnection(order.ssh, async (connection) => {
        await forwardToServer(connection, order.ssh.node_config.port, order.serverUrl);
        hasBeenUp = true;
        failures = 1;
        report("up", null);
        await outliveRunner(connection, order, log);
      });
    } catch (error) {
      if (!hasBeenUp || !(error instanceof Unreachable)) throw error;
      report("reconnecting", error.message);
      await sleep(delayMs(BACKOFF.tunnel, failures, error));
    }
  }
}

/** The process that outlives `rondo node connect`, and keeps the tunnel open for as long as the runner runs. */
export async function keepTunnel(): Promise<void> {
  if (!process.connected) throw new Error("This command is for `rondo node connect` alone");
  const [order] = (await once(process, "message")) as [TunnelOrder];
  const { runnerId, serverUrl, ssh } = order;
  const identity = { runnerId, serverUrl, node: nodeName(ssh), port: ssh.node_config.port };
  const record = { ...identity, settings: settingsOf(order), process: await identifySelf() };
  const log = createLog(openLog(logFile(runnerId)));

  let last = "";
  const report: StateReporter = (state, error) => {
    if (last === `${state} ${error}`) return;
    last = `${state} ${error}`;
    recordFile(runnerId).write({ ...record, state, error });
    log(error ? "warn" : "info", `the tunnel is ${state}`, error ? { error } : {});
    // With a callback, a `connect` that has just left is no error.
    if (process.connected) process.send?.({ error }, () => undefined);
  };

  await keepOpen(order, report, log).then(
    () => log("info", "the runner has ended, and the tunnel with it"),
    (error) => report("down", errorMessage(error)),
  );
}

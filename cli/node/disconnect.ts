import { dataOf } from "../../client/client.ts";
import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { connect } from "../connection.ts";
import { type Line, note, print } from "../output.ts";
import { withProgress } from "../progress.ts";
import { withNodeLock } from "./lock.ts";
import { findNodeProject, type NodeOptions, type NodeProject, runnersOn } from "./nodes.ts";
import { RemoteRondo } from "./remote-rondo.ts";
import { withConnection } from "./ssh/connection.ts";
import { stopTunnel } from "./tunnel/control.ts";
import { tunnelsTo } from "./tunnel/record.ts";

interface Disconnected {
  project: string;
  node: string;
  was_running: boolean;
  /** These turns keep running on the host after the runner has stopped. */
  running_turns: number;
}

/** Asks the server for the node's runners. If there is a tunnel, a failure is tolerated, since its record names the runner. */
async function knownRunners(node: string, hasTunnel: boolean): Promise<RunnerView[]> {
  try {
    return runnersOn(node, await dataOf((await connect()).runners.$get()));
  } catch (error) {
    if (!hasTunnel) throw error;
    note(`note: ${errorMessage(error)}`);
    return [];
  }
}

async function takeDown({ id, node, ssh }: NodeProject): Promise<Disconnected> {
  const all = await tunnelsTo(node);
  const runners = await knownRunners(node, all.length > 0);
  const tunnels = all.filter(
    ({ runnerId, port }) => port === ssh.node_config.port || runners.some((runner) => runner.id === runnerId),
  );
  const ids = [
    ...new Set([...runners.map((runner) => runner.id), ...tunnels.map(({ runnerId }) => runnerId)]),
  ];
  const running_turns = runners.reduce((sum, { running }) => sum + running, 0);
  if (ids.length === 0) return { project: id, node, was_running: false, running_turns };

  try {
    const was_running = await withConnection(ssh, async (connection) =>
      (await RemoteRondo.install(connection, ssh)).ask("stop", { ids }),
    );
    return { project: id, node, was_running, running_turns };
  } catch (error) {
    const closed = tunnels.length > 0 ? "The tunnel is closed, but the" : "The";
    throw new Error(`${closed} runner could not be stopped. ${errorMessage(error)}`, { cause: error });
  } finally {
    // The tunnels are closed last, because the runner sends its final sync through them.
    await Promise.all(tunnels.map(stopTunnel));
  }
}

function render({ project, node, was_running, running_turns }: Disconnected): Line[] {
  const turns = `Turns that go on there: ${running_turns}. \`rondo node connect ${project}\` picks them up.`;
  return [
    was_running ? `Stopped the runner on ${node}` : `No runner was running on ${node}`,
    ...(running_turns > 0 ? [turns] : []),
  ];
}

export async function disconnectNode(key: string | undefined, options: NodeOptions): Promise<void> {
  const target = await findNodeProject(key, options);
  const disconnected = await withProgress(`Disconnecting ${target.node}`, () =>
    withNodeLock(target.node, () => takeDown(target)),
  );
  print(options, disconnected, render);
}

import { dataOf } from "../../client/client.ts";
import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { connect } from "../connection.ts";
import { type Line, note, print, type TextSpan, table } from "../output.ts";
import { loadNodeProjects, type NodeOptions, type NodeProject, runnersOn } from "./nodes.ts";
import { type TunnelRecord, tunnelsTo } from "./tunnel/record.ts";

const NO_NODES = "No project has ssh_config.";
const COLOURS = {
  online: "green",
  away: "red",
  disconnected: "yellow",
  disabled: "dim",
  unknown: "dim",
} as const;

type NodeState = keyof typeof COLOURS;

interface Health {
  node: string;
  host: string;
  projects: string[];
  state: NodeState;
  runner: RunnerView | null;
  tunnel: (Pick<TunnelRecord, "state" | "port" | "error"> & { pid: number }) | null;
}

function stateOf({ ssh }: NodeProject, runner: RunnerView | undefined): NodeState {
  if (runner?.online) return "online";
  if (!ssh.node_config.enabled) return "disabled";
  return runner ? "away" : "disconnected";
}

function painted(state: NodeState): TextSpan {
  return { text: state, colour: COLOURS[state] };
}

/** It reads the file, so it also works with no server. */
export async function listNodes(options: NodeOptions): Promise<void> {
  const targets = loadNodeProjects(options);
  const runners =
    targets.length === 0
      ? []
      : await connect()
          .then((client) => dataOf(client.runners.$get()))
          .catch((error) => note(`note: ${errorMessage(error)}`));

  const nodes = targets.map((target) => {
    const { id, node, ssh } = target;
    const state = runners ? stateOf(target, runnersOn(node, runners)[0]) : "unknown";
    return { project: id, node, host: ssh.host, strategy: ssh.strategy, state };
  });
  const rows = nodes.map(({ project, node, strategy, state }) => [project, node, strategy, painted(state)]);
  print(options, nodes, () =>
    rows.length > 0 ? table(["PROJECT", "NODE", "STRATEGY", "STATE"], rows) : NO_NODES,
  );
}

function select(targets: NodeProject[], key: string | undefined): NodeProject[] {
  if (key === undefined) return targets;
  const found = targets.filter(({ id, project, node, ssh }) =>
    [id, project.name, node, ssh.host, `${ssh.username}@${ssh.host}`].includes(key),
  );
  if (found.length > 0) return found;
  const hosts = [...new Set(targets.map(({ ssh }) => ssh.host))];
  throw new Error(`No project runs on a host called ${key}. Hosts: ${hosts.join(", ") || "none"}`);
}

async function checkHealth(target: NodeProject, projects: string[]): Promise<Health> {
  const { node, ssh } = target;
  const client = await connect();
  const [known] = runnersOn(node, await dataOf(client.runners.$get()));
  const runner = known && (await dataOf(client.runners[":id"].health.$post({ param: { id: known.id } })));
  const record = (await tunnelsTo(node)).find(({ runnerId }) => runnerId === runner?.id);
  const tunnel = record && {
    state: record.state,
    port: record.port,
    error: record.error,
    pid: record.process.pid,
  };
  const state = stateOf(target, runner);
  return { node, host: ssh.host, projects, state, runner: runner ?? null, tunnel: tunnel ?? null };
}

function advice({ node, projects, state, tunnel }: Health): Line[] {
  const reason = tunnel?.error ? [`The tunnel to ${node} is ${tunnel.state}: ${tunnel.error}`] : [];
  const needsPerson = ["away", "disconnected"].includes(state) && tunnel?.state !== "reconnecting";
  return needsPerson ? [...reason, `Start ${node} with \`rondo node connect ${projects[0]}\``] : reason;
}

function renderHealth(nodes: Health[]): Line[] {
  if (nodes.length === 0) return [NO_NODES];
  const rows = nodes.map(({ node, state, runner, tunnel, projects }) => [
    node,
    painted(state),
    runner ? `${runner.running}/${runner.slots}` : "",
    tunnel?.state ?? "",
    runner?.last_seen_at ?? "",
    projects.join(", "),
  ]);
  return [
    ...table(["NODE", "STATE", "TURNS", "TUNNEL", "LAST SEEN", "PROJECTS"], rows),
    ...nodes.flatMap(advice),
  ];
}

export async function checkNodes(key: string | undefined, options: NodeOptions): Promise<void> {
  const targets = loadNodeProjects(options);
  const projectsOn = (node: string): string[] =>
    targets.filter((each) => each.node === node).map(({ id }) => id);
  const byNode = new Map(select(targets, key).map((target) => [target.node, target]));
  const nodes = await Promise.all([...byNode].map(([node, target]) => checkHealth(target, projectsOn(node))));

  print(options, nodes, renderHealth);
  if (nodes.some(({ state }) => state !== "online" && state !== "disabled")) process.exitCode = 1;
}

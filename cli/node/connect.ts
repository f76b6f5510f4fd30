import { setTimeout as sleep } from "node:timers/promises";
import { type Client, dataOf, type Server } from "../../client/client.ts";
import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { failWith } from "../../system/files.ts";
import { clientFor, resolveServer } from "../connection.ts";
import { type Line, note, print } from "../output.ts";
import { withProgress } from "../progress.ts";
import { enrolRunner } from "./enrol.ts";
import type { Started } from "./host/orders.ts";
import type { RemoteControl } from "./host/remote-control.ts";
import { withNodeLock } from "./lock.ts";
import { findNodeProject, type NodeOptions, type NodeProject } from "./nodes.ts";
import { RemoteRondo } from "./remote-rondo.ts";
import { withConnection } from "./ssh/connection.ts";
import { isLoopback, tunnelUrl } from "./ssh/forward.ts";
import { ensureTunnel } from "./tunnel/control.ts";

const ONLINE_PATIENCE_SECS = 60;

interface Connected {
  project: string;
  node: string;
  outcome: Started["outcome"];
  pid: number;
  data_dir: string;
  tunnel_port: number | null;
  runner: RunnerView;
  remote_control: RemoteControl | null;
}

const HEADLINES = { started: "Started", restarted: "Restarted", running: "Already running:" };

/** Throws unless the server sends the project's jobs to this SSH host. Otherwise its runner would never get work. */
async function requireRouted(client: Client, { id, node }: NodeProject): Promise<void> {
  const known = (await dataOf(client.projects.$get())).find((project) => project.id === id);
  if (known?.node === node) return;
  throw new Error(`The server does not have ${id} on ${node}. Send it the file with \`rondo config apply\``);
}

/** A runner that was already running finds a new tunnel by itself, within a few seconds. */
async function untilOnline(client: Client, id: string, started: Started): Promise<RunnerView> {
  for (const deadline = Date.now() + ONLINE_PATIENCE_SECS * 1000; Date.now() < deadline; await sleep(100)) {
    const runner = (await dataOf(client.runners.$get())).find((each) => each.id === id);
    if (runner?.online) return runner;
  }
  throw new Error(`The server does not hear the runner. See ${started.dataDir}/runner.log on the host`);
}

function startRemoteControl(rondo: RemoteRondo, id: string, target: NodeProject): Promise<RemoteControl> {
  const { path, agent_config } = target.project;
  const program = (target.agent === "claude-code" && agent_config.path) || "claude";
  return rondo
    .ask("remoteControl", { id, project: target.id, program, folder: path ?? null })
    .catch(failWith("The runner is connected, but remote control is not."));
}

async function bringUp(server: Server, target: NodeProject, rondo: RemoteRondo): Promise<Connected> {
  const { ssh, labels } = target;
  const { port, slots, idle_timeout, workspace_root = null } = ssh.node_config;
  const client = clientFor(server);
  const needsTunnel = isLoopback(server.url);
  const url = needsTunnel ? tunnelUrl(server.url, port) : server.url;

  const id = await enrolRunner(server, target, rondo, url);
  if (needsTunnel) await ensureTunnel({ runnerId: id, serverUrl: server.url, ssh, rondo: rondo.command });
  await dataOf(client.runners[":id"].$patch({ param: { id }, json: { exit_when_idle: false } }));
  const settings = { url, slots, labels, idleTimeoutSecs: idle_timeout, workspaceRoot: workspace_root };
  const started = await rondo.ask("start", { id, settings, timeoutSecs: ssh.connection_timeout });

  return {
    project: target.id,
    node: target.node,
    outcome: started.outcome,
    pid: started.pid,
    data_dir: started.dataDir,
    tunnel_port: needsTunnel ? port : null,
    runner: await untilOnline(client, id, started),
    remote_control: ssh.strategy === "remote_control" ? await startRemoteControl(rondo, id, target) : null,
  };
}

function renderRemoteControl({ address, attach_command, screen }: RemoteControl): Line[] {
  if (address) return [`Remote control: ${address}`];
  const shown = screen.split("\n").map((line) => `  ${line}`);
  return ["Remote control is waiting for you:", ...shown, `Answer it on the host, in: ${attach_command}`];
}

function render({ outcome, node, runner, tunnel_port, remote_control }: Connected): Line[] {
  const tunnel = tunnel_port ? `, with a tunnel from its port ${tunnel_port}` : "";
  return [
    `${HEADLINES[outcome]} ${runner.id} on ${node}${tunnel}`,
    ...(remote_control ? renderRemoteControl(remote_control) : []),
  ];
}

function warnAbout({ agent, project, ssh }: NodeProject, runner: RunnerView): void {
  const isOwnProgram = project.agent_config.path || project.agent_config.command;
  if (!isOwnProgram && !runner.agents.includes(agent)) {
    note(`warning: ${agent} is not installed on ${ssh.host}. Sessions wait until it is`);
  }
  if (runner.draining)
    note(`warning: It is draining. Give it work with \`rondo runner undrain ${runner.id}\``);
}

export async function connectNode(key: string | undefined, options: NodeOptions): Promise<void> {
  const target = await findNodeProject(key, options);
  const { node, ssh } = target;
  if (!ssh.node_config.enabled)
    throw new Error(`The node of ${target.project.name} is turned off by node_config.enabled`);
  const server = await resolveServer();
  await requireRouted(clientFor(server), target);
  if (ssh.host_key_policy === "accept_all") note(`warning: The host key of ${ssh.host} is not checked`);

  const connected = await withProgress(`Connecting ${node}`, (report) =>
    withNodeLock(node, () =>
      withConnection(ssh, async (connection) => {
        report("Installing Rondo");
        const rondo = await RemoteRondo.install(connection, ssh);
        report("Starting the runner");
        return bringUp(server, target, rondo);
      }),
    ),
  );
  warnAbout(target, connected.runner);
  print(options, connected, render);
}

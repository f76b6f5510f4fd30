import { dataOf } from "../../client/client.ts";
import type { RunnerChange, RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { clientFor, connect, resolveServer } from "../connection.ts";
import { type Line, type OutputOptions, print, type TextSpan, table } from "../output.ts";
import { inPath, UsageError } from "../usage.ts";

function stateOf({ online, draining, exit_when_idle, full_disk }: RunnerView): TextSpan {
  if (!online) return { text: "away", colour: "red" };
  if (full_disk) return { text: "disk full", colour: "red" };
  if (exit_when_idle) return { text: "exiting", colour: "yellow" };
  return draining ? { text: "draining", colour: "yellow" } : { text: "online", colour: "green" };
}

function render(runners: RunnerView[]): Line[] {
  if (runners.length === 0) return ["No runner has joined. Make a token for one with `rondo runner token`."];
  const rows = runners.map((runner) => [
    runner.id,
    runner.name,
    stateOf(runner),
    `${runner.running}/${runner.slots}`,
    runner.projects?.join(", ") ?? "all",
    runner.labels.join(", "),
    runner.sandbox ? "yes" : "no",
    runner.agents.map((agent) => (runner.parked[agent] ? `${agent} (at its limit)` : agent)).join(", "),
  ]);
  return table(["ID", "NAME", "STATE", "TURNS", "PROJECTS", "LABELS", "SANDBOX", "AGENTS"], rows);
}

export async function invite(
  options: OutputOptions & { projects?: string[]; expiresIn: number },
): Promise<void> {
  const server = await resolveServer();
  const json = { projects: options.projects ?? null, expires_in_secs: options.expiresIn };
  const invitation = await dataOf(clientFor(server).runners["join-tokens"].$post({ json }));
  print(options, invitation, ({ token, expires_at }) => [
    `Run this on the runner's machine before ${expires_at}. The token works once.`,
    "",
    `  rondo runner --url ${server.url} --token ${token}`,
  ]);
}

export async function list(options: OutputOptions): Promise<void> {
  print(options, await dataOf((await connect()).runners.$get()), render);
}

export async function change(id: string, json: RunnerChange, options: OutputOptions): Promise<void> {
  const param = { id: inPath(id) };
  const runner = await dataOf((await connect()).runners[":id"].$patch({ param, json }));
  print(options, runner, () => render([runner]));
}

export async function limit(
  id: string,
  projects: string[],
  options: OutputOptions & { all?: boolean },
): Promise<void> {
  if (projects.length > 0 === Boolean(options.all)) throw new UsageError("Name the projects, or give --all");
  await change(id, { projects: options.all ? null : projects }, options);
}

export async function revoke(id: string, options: OutputOptions): Promise<void> {
  const param = { id: inPath(id) };
  print(options, await dataOf((await connect()).runners[":id"].$delete({ param })), () => `Revoked ${id}`);
}

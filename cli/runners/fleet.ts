import { dataOf } from "../../client/client.ts";
import type { RunnerChange, RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { connect, resolveServer } from "../connection.ts";
import { type Line, type OutputOptions, print, type TextSpan, table } from "../output.ts";
import { inPath, UsageError } from "../usage.ts";
import { requestJoinToken } from "./personal.ts";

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
    `${runner.owner_name ?? runner.owner_id ?? "-"}${runner.personal ? " (personal)" : ""}`,
    runner.projects?.join(", ") ?? "all",
    runner.labels.join(", "),
    runner.sandbox ? "yes" : "no",
    runner.agents.map((agent) => (runner.parked[agent] ? `${agent} (at its limit)` : agent)).join(", "),
  ]);
  return table(["ID", "NAME", "STATE", "TURNS", "OWNER", "PROJECTS", "LABELS", "SANDBOX", "AGENTS"], rows);
}

export async function invite(
  options: OutputOptions & { projects?: string[]; expiresIn: number; personal?: boolean; for?: string },
): Promise<void> {
  const server = await resolveServer();
  const invitation = await requestJoinToken(server, {
    projects: options.projects ?? null,
    expires_in_secs: options.expiresIn,
    personal: options.personal,
    owner: options.for,
  });
  print(options, invitation, ({ token, expires_at, personal }) => [
    `Run this on the runner's machine before ${expires_at}. The token works once.`,
    "",
    `  rondo runner --url ${server.url} --token ${token}${personal ? " --personal" : ""}`,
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

export async function setPersonal(id: string, personal: boolean, options: OutputOptions): Promise<void> {
  const param = { id: inPath(id) };
  const runner = await dataOf((await connect()).runners[":id"].personal.$put({ param, json: { personal } }));
  const remark = personal && runner.running > 0 ? ["The jobs that it has begun run to their end."] : [];
  print(options, runner, () => [...render([runner]), ...remark]);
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

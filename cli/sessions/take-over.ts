import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, dataOf, type Server } from "../../client/client.ts";
import { findTakeover, runTakeover, type Takeover } from "../../runner/entry/interactive.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { withAgentPath } from "../../src/core/model/settings/agents/agent-path.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { type Environment, workEnvironment } from "../../system/environment.ts";
import { machineSettings } from "../config/machine.ts";
import { clientFor } from "../connection.ts";
import { note } from "../output.ts";

const STOP_PATIENCE_SECS = 90;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

async function findInterface(client: Client, id: string): Promise<Takeover> {
  const handover = await dataOf(client.sessions[":id"].handover.$get({ param: { id } }));
  const { agent, workspace_path: workspace } = handover;
  if (!workspace) throw new Error(`${id} has no workspace yet. Try again once its first turn has begun`);
  if (!existsSync(workspace)) {
    const runner = (await dataOf(client.runners.$get())).find((each) => each.id === handover.runner_id);
    const place = runner?.hostname ?? "its runner's machine";
    throw new Error(`The workspace of ${id} is on ${place}. Run this there, or leave out --interactive`);
  }

  const agent_config = withAgentPath(agent, handover.agent_config, machineSettings().agent ?? {});
  const takeover = findTakeover({ ...handover, agent_config }, workspace);
  if (takeover) return takeover;
  throw new Error(
    `The ${agent} agent has no interface of its own. Leave out --interactive, or run \`rondo session pause ${id}\` and work in ${workspace}`,
  );
}

/** Two agents must never share a workspace and a conversation. */
async function untilTurnStops(client: Client, id: string, interrupted: AbortSignal): Promise<void> {
  const deadline = Date.now() + STOP_PATIENCE_SECS * 1000;
  while ((await dataOf(client.sessions[":id"].$get({ param: { id } }))).turn !== null) {
    if (interrupted.aborted) return;
    if (Date.now() > deadline) throw new Error(`The turn of ${id} has not stopped. Is its runner running?`);
    await sleep(250);
  }
}

async function runInterface(takeover: Takeover, env: Environment, interrupted: AbortSignal): Promise<void> {
  const code = await runTakeover(takeover, {
    env,
    interrupted,
    notice: note,
    onStart(child) {
      // The terminal itself gives Ctrl+C to the agent.
      for (const signal of ["SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
    },
  });
  if (code !== 0) process.exitCode = 1;
}

async function resume(client: Client, id: string): Promise<void> {
  await dataOf(client.sessions[":id"].resume.$post({ param: { id } })).catch((error: unknown) => {
    throw new Error(`${errorMessage(error)}\n${id} was not resumed. Run \`rondo session resume ${id}\``, {
      cause: error,
    });
  });
  note(`Resumed ${id}. Rondo commits, checks and pushes what you changed.`);
}

/** Pauses the session and gives this terminal to the agent's own interface. It then resumes, unless it was paused before. */
export async function takeOver(server: Server, { id, paused: wasPaused }: SessionView): Promise<void> {
  const client = clientFor(server);
  const env = { ...workEnvironment(process.env, String(server.token)), RONDO_SESSION_ID: id };
  await findInterface(client, id);

  const interrupted = new AbortController();
  for (const signal of SIGNALS) process.on(signal, () => interrupted.abort());
  await dataOf(client.sessions[":id"].pause.$post({ param: { id } }));
  try {
    note(`Paused ${id} until you leave the agent.`);
    await untilTurnStops(client, id, interrupted.signal);
    // Asked again, because the stopped turn may have begun the conversation.
    if (!interrupted.signal.aborted)
      await runInterface(await findInterface(client, id), env, interrupted.signal);
  } finally {
    if (wasPaused) note(`${id} stays paused, as it was. To go on: rondo session resume ${id}`);
    else await resume(client, id);
  }
}

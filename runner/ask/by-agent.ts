import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { foldUsage } from "../../src/core/ask/usage.ts";
import type { AgentConfig } from "../../src/core/model/settings/agents/agent.ts";
import type { Respondent } from "../../src/core/model/settings/agents/respondent.ts";
import { ASK_INSTRUCTIONS } from "../../src/core/prompts/ask.ts";
import { Groups } from "../../system/processes/groups.ts";
import { endTree } from "../../system/processes/tree.ts";
import type { AgentEvent, AgentHost } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { failed } from "../failure.ts";
import type { AskPlace, ModelCall, ModelReply } from "./call.ts";

/** The flags that an author may have in order to edit and run things. */
const WIDENS_ACCESS =
  /danger|yolo|full.auto|sandbox|permission|approv|allowed.?tools|add.dir|mcp|^-*(s|tools|auto|agent|chat.mode|settings)$/i;

function readOnlyConfig({ agent, agent_config }: Respondent, model: string | undefined): AgentConfig {
  const { permissions: _permissions, passthrough, ...config } = agent_config;
  const flags = Object.entries(passthrough).filter(
    ([name]) => agent === "command" || !WIDENS_ACCESS.test(name),
  );
  return { ...config, ...(model && { model }), passthrough: Object.fromEntries(flags) };
}

/** A conversation of one turn. No process of it outlives the call. */
export async function callAgent(
  respondent: Respondent,
  place: AskPlace,
  call: ModelCall,
): Promise<ModelReply> {
  const id = randomUUID();
  const variables = { RONDO_ASK: call.purpose, RONDO_ASK_ID: id };
  const groups = new Groups();
  const reports: Extract<AgentEvent, { type: "usage" }>[] = [];
  const host: AgentHost = {
    env: { ...place.host.env, ...variables },
    start(launch) {
      call.signal.throwIfAborted();
      const child = place.host.start({ ...launch, env: { ...launch.env, ...variables } });
      groups.add(child);
      return child;
    },
    emit(event) {
      if (event.type === "usage") reports.push(event);
      if (event.type === "entry") place.host.emit(event);
    },
  };
  const endProcesses = (): Promise<unknown> =>
    endTree({ roots: [], groups: groups.live, markers: [`RONDO_ASK_ID=${id}`] });

  const turn = {
    config: readOnlyConfig(respondent, call.model),
    workspace: place.folder,
    stateDir: join(place.stateDir, id),
    conversationId: null,
    instructions: ASK_INSTRUCTIONS,
    rules: [],
    prompt: call.prompt,
    readOnly: true,
    isSandboxed: place.isSandboxed,
  };
  call.signal.addEventListener("abort", endProcesses);
  try {
    const result = await AGENTS[respondent.agent].run(turn, host);
    const unbegun = failed("agent", "The agent could not begin a conversation");
    return { result: result.kind === "no_conversation" ? unbegun : result, usage: foldUsage(reports) };
  } finally {
    call.signal.removeEventListener("abort", endProcesses);
    await endProcesses();
  }
}

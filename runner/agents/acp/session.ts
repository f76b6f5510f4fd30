import { setTimeout as sleep } from "node:timers/promises";
import {
  type AgentCapabilities,
  type ClientContext,
  type LoadSessionRequest,
  type LoadSessionResponse,
  methods,
  PROTOCOL_VERSION,
  RequestError,
  type SystemPrompt,
} from "@agentclientprotocol/sdk/unstable";
import type { AgentTurn } from "../agent.ts";
import { diagnose } from "../failure.ts";
import { readPermissions } from "../flags.ts";
import { prefacedPrompt, systemPrompt } from "../instructions.ts";

/** A program that is no ACP agent, or one at a first-run dialog, never answers. */
const HANDSHAKE_MS = 60_000;
const NO_MODEL_CHOICE =
  "it offers no choice of model. Remove agent_config.model, and pass its own flag in passthrough.";

export interface AcpSession {
  id: string;
  model: string | null;
  /** The text to send, which holds the instructions when the agent takes no system prompt. */
  prompt: string;
}

type Opened = LoadSessionResponse & { sessionId: string };

/** Starts or reopens the conversation with the configured model and mode. Null when the agent lacks it. */
export async function openSession(agent: ClientContext, turn: AgentTurn): Promise<AcpSession | null> {
  const capabilities = await handshake(agent);
  const takesInstructions = Boolean(capabilities.sessionCapabilities?.systemPrompt);
  const opened = await open(agent, turn, capabilities);
  if (!opened) return null;

  const permissions = readPermissions(turn.config);
  const { model } = turn.config;
  if (model && !(await setOption(agent, opened, "model", model))) throw new Error(NO_MODEL_CHOICE);
  const modeId = permissions.kind === "mode" && permissions.mode !== "manual" && permissions.mode;
  if (modeId && !(await setOption(agent, opened, "mode", modeId)))
    await agent.request(methods.agent.session.setMode, { sessionId: opened.sessionId, modeId });

  const current = opened.configOptions?.find(({ category }) => category === "model")?.currentValue;
  return {
    id: opened.sessionId,
    model: model ?? (typeof current === "string" ? current : null),
    prompt: takesInstructions ? turn.prompt : prefacedPrompt(turn, systemPrompt(turn)),
  };
}

async function handshake(agent: ClientContext): Promise<AgentCapabilities> {
  const hello = agent.request(methods.agent.initialize, {
    protocolVersion: PROTOCOL_VERSION,
    clientCapabilities: {},
  });
  const answer = await Promise.race([hello, sleep(HANDSHAKE_MS, "silence" as const, { ref: false })]);
  if (answer !== "silence") return answer.agentCapabilities ?? {};
  throw new Error(
    "it did not answer within a minute. Check that agent_config.command starts it in ACP mode.",
  );
}

async function open(agent: ClientContext, turn: AgentTurn, can: AgentCapabilities): Promise<Opened | null> {
  const sessionId = turn.conversationId;
  const instructions: SystemPrompt = {
    mode: "append",
    content: [{ type: "text", text: systemPrompt(turn) }],
  };
  const request = {
    cwd: turn.workspace,
    mcpServers: [],
    ...(can.sessionCapabilities?.systemPrompt && { systemPrompt: instructions }),
  };
  if (sessionId === null) return agent.request(methods.agent.session.new, request);
  if (!can.sessionCapabilities?.resume && !can.loadSession) return null;

  const { resume, load } = methods.agent.session;
  try {
    const params: LoadSessionRequest = { ...request, sessionId };
    const reopened: LoadSessionResponse = can.sessionCapabilities?.resume
      ? await agent.request(resume, params)
      : await agent.request(load, params);
    return { ...reopened, sessionId };
  } catch (error) {
    // Agents have no common error for an unknown session, and OpenCode calls it an internal one.
    if (error instanceof RequestError && diagnose(error.message) === "error") return null;
    throw error;
  }
}

/** False when the agent offers no option of that category. */
async function setOption(
  agent: ClientContext,
  session: Opened,
  category: string,
  value: string,
): Promise<boolean> {
  const option = session.configOptions?.find((offered) => offered.category === category);
  if (option && option.currentValue !== value) {
    const { sessionId } = session;
    await agent.request(methods.agent.session.setConfigOption, { sessionId, configId: option.id, value });
  }
  return option !== undefined;
}

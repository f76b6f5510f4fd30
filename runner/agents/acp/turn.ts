import {
  client,
  methods,
  type PromptRequest,
  RequestError,
  type RequestPermissionRequest,
  type RequestPermissionResponse,
  type StopReason,
} from "@agentclientprotocol/sdk/unstable";
import type { AgentHost, AgentResult, AgentTurn } from "../agent.ts";
import { diagnose, exitFailure, failure, missingCommand, type Product } from "../failure.ts";
import { configuredLaunch, readPermissions } from "../flags.ts";
import { describeInput } from "../stream/json.ts";
import { Reporter } from "../stream/reporter.ts";
import { openSession } from "./session.ts";
import { openTransport } from "./transport.ts";
import { Updates } from "./updates.ts";

const PRODUCT: Product = {
  name: "The ACP agent",
  install: "Install it, or correct agent_config.command",
  login: "log in with the agent's own command",
};

const AUTHENTICATION_REQUIRED = -32000;

export async function runAcpTurn(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const permissions = readPermissions(turn.config);
  const launch = configuredLaunch(turn.config, "flags" in permissions ? permissions.flags : []);
  if (!launch) return missingCommand("acp", "[opencode, acp]");

  const report = new Reporter(host);
  // Until the prompt is sent, updates only replay the conversation's history.
  let updates: Updates | undefined;
  const env = { PWD: turn.workspace };
  const { program, stream } = openTransport(host, { ...launch, env }, report, (params) =>
    updates?.take(params),
  );
  // In a mode, the agent asks only for what that mode does not allow, so such requests are refused.
  const approves = permissions.kind !== "mode" && !turn.readOnly;
  const connection = client({ name: "rondo" })
    .onRequest(methods.client.session.requestPermission, ({ params }) => answer(params, approves, report))
    .connect(stream);

  let result: AgentResult | undefined;
  try {
    const session = await openSession(connection.agent, turn);
    if (!session) return { kind: "no_conversation" };

    report.conversation(session.id);
    updates = new Updates(report, turn, session);
    const request: PromptRequest = {
      sessionId: session.id,
      prompt: [{ type: "text", text: session.prompt }],
    };
    const response = await connection.agent.request(methods.agent.session.prompt, request);
    report.delivered();
    updates.tokens(response.usage);
    updates.flush();
    result = outcome(response.stopReason, updates.summary);
  } catch (error) {
    updates?.flush();
    // A closed connection means that the program has ended, and its exit says why.
    if (error instanceof RequestError || !connection.signal.aborted) result = refusal(error, report);
  } finally {
    connection.close();
    program.stop();
    await program.exit;
  }
  return result ?? exitFailure(PRODUCT, await program.exit);
}

function answer(
  request: RequestPermissionRequest,
  approves: boolean,
  report: Reporter,
): RequestPermissionResponse {
  const wanted = approves ? ["allow_once", "allow_always"] : ["reject_once"];
  const [option] = wanted.flatMap((kind) => request.options.filter((offered) => offered.kind === kind));
  if (!approves || !option) report.denied(request.toolCall.title ?? describeInput(request.toolCall.rawInput));
  return { outcome: option ? { outcome: "selected", optionId: option.optionId } : { outcome: "cancelled" } };
}

function outcome(reason: StopReason, summary: string): AgentResult {
  if (reason === "end_turn") return { kind: "completed", summary };
  return failure(PRODUCT, reason === "max_tokens" ? "context_full" : "error", `it stopped with ${reason}.`);
}

function refusal(error: unknown, report: Reporter): AgentResult {
  const details = error instanceof RequestError ? describeInput(error.data) : "";
  const said = `${error instanceof Error ? error.message : String(error)} ${details}`.trim();
  const problem = diagnose(said);
  const needsLogin =
    error instanceof RequestError && error.code === AUTHENTICATION_REQUIRED && problem === "error";
  report.entry("error", said);
  return failure(PRODUCT, needsLogin ? "not_logged_in" : problem, said);
}

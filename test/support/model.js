import { importTool } from "./tools.js";

export { agentEnvironment } from "../tools/agent-environment.js";

/** What every reply reports, unless `startModel` is given another `usage`. */
const USAGE = { input_tokens: 1000, output_tokens: 100 };

const DETOUR_ID = "toolu_read_first_";

/** Steps of a script. Each is one reply of the model; `say` and `fail` end the turn. */
export const say = (text) => ({ kind: "say", text });
export const writeFile = (path, content) => ({ kind: "write", path, content });
export const shell = (command) => ({ kind: "shell", command });
export const callTool = (name, input) => ({ kind: "tool", name, input });
export const fail = (status, message = `Scripted failure ${status}`) => ({
  kind: "fail",
  status,
  message,
});

/**
 * A scripted model on loopback that speaks the Anthropic and OpenAI APIs. `script` is one of:
 *
 * - a list of steps, played for every prompt;
 * - a list of `{ when, steps }`: the first whose `when` (text, RegExp, or absent) matches the prompt;
 * - a function from the conversation to a step or a list of steps. It may be async, to hold a turn open.
 *
 * A conversation is `{ prompt, prompts, opensTurn, toolResults, system, tools, model, messages }`: `prompt` is the
 * latest thing the user said, and `toolResults` are the outputs since. Past the last step the model says "Done."
 */
export async function startModel(script, { usage = USAGE } = {}) {
  const { LLMock } = await importTool("@copilotkit/aimock");
  const mock = new LLMock({ port: 0, host: "127.0.0.1" });
  const conversations = [];

  mock.on({ predicate: () => true }, async (request) => {
    const conversation = readConversation(request);
    conversations.push(conversation);
    return reply(await nextStep(script, conversation), conversation, usage);
  });
  await mock.start();

  return {
    url: mock.url,
    /** One entry per request, oldest first. */
    conversations,
    /** The prompt of each turn that an agent began. Requests without tools, such as for a title, are left out. */
    prompts: () =>
      conversations
        .filter(({ tools, opensTurn }) => tools.length > 0 && opensTurn)
        .map(({ prompt }) => prompt),
    stop: () => mock.stop(),
  };
}

function readConversation({ messages, tools = [], model }) {
  const withRole = (list, role) => list.filter((message) => message.role === role);
  const spoken = withRole(messages, "user").filter((message) => userText(message) !== "");
  const since = messages.slice(messages.indexOf(spoken.at(-1)) + 1);
  // A message sent during a tool call comes before that call's result, which answers the earlier prompt.
  const calls = since.flatMap((message) => message.tool_calls ?? []).map((call) => call.id);
  const results = since.filter((message) => calls.includes(message.tool_call_id));
  const prompts = spoken.map(userText);
  return {
    prompt: prompts.at(-1) ?? "",
    prompts,
    opensTurn: results.length === 0,
    toolResults: results.filter((result) => !isDetour(result)).map(textOf),
    system: withRole(messages, "system").map(textOf).join("\n"),
    tools: tools.map((tool) => tool.function.name),
    model,
    messages,
  };
}

/** Claude Code overwrites only a file that it has read. The refusal and the read are no steps of the script. */
function isDetour(result) {
  return demandsRead(result) || result.tool_call_id.startsWith(DETOUR_ID);
}

function demandsRead(message) {
  return /^<tool_use_error>File has (not been read yet|been modified since)/.test(textOf(message));
}

function textOf({ content }) {
  return Array.isArray(content) ? content.map((part) => part.text ?? "").join("") : (content ?? "");
}

/** Agents add notes of their own to the user's side of the conversation. */
function userText(message) {
  return textOf(message)
    .replace(/<(system-reminder|environment_context)>[\s\S]*?<\/\1>/g, "")
    .trim();
}

async function nextStep(script, conversation) {
  const steps =
    typeof script === "function" ? await script(conversation) : stepsFor(script, conversation.prompt);
  const step = Array.isArray(steps) ? steps[conversation.toolResults.length] : steps;
  return step ?? say("Done.");
}

function stepsFor(script, prompt) {
  if (script.every((entry) => entry.kind)) return script;
  const matches = ({ when = "" }) => (when instanceof RegExp ? when.test(prompt) : prompt.includes(when));
  const rule = script.find(matches);
  return rule?.steps ?? fail(400, `The script has no rule for this prompt: ${prompt.slice(0, 200)}`);
}

const ERROR_TYPES = { 400: "invalid_request_error", 401: "authentication_error", 429: "rate_limit_error" };

function reply(step, { tools, messages }, usage) {
  if (step.kind === "say") return { content: step.text, usage };
  if (step.kind === "fail") {
    const type = ERROR_TYPES[step.status] ?? "api_error";
    return { status: step.status, error: { type, message: step.message } };
  }
  if (tools.length === 0) return { content: "Scripted conversation", usage };
  const lastResult = messages.findLast((message) => message.role === "tool");
  if (step.kind === "write" && lastResult && demandsRead(lastResult)) {
    const read = { name: "Read", arguments: JSON.stringify({ file_path: step.path }) };
    return { toolCalls: [{ ...read, id: `${DETOUR_ID}${messages.length}` }], usage };
  }
  const { name, input } = toolCall(step, tools);
  return { toolCalls: [{ name, arguments: JSON.stringify(input) }], usage };
}

function toolCall(step, tools) {
  if (step.kind === "tool") return step;
  const { path, content, command } = step;
  const isWrite = step.kind === "write";
  if (tools.includes("exec_command")) {
    const cmd = isWrite ? writeCommand(path, content) : command;
    return { name: "exec_command", input: { cmd } };
  }
  if (tools.some((name) => ["bash", "read"].includes(name))) {
    return isWrite
      ? { name: "write", input: { filePath: path, content } }
      : { name: "bash", input: { command, description: "Run a command" } };
  }
  return isWrite
    ? { name: "Write", input: { file_path: path, content } }
    : { name: "Bash", input: { command } };
}

function writeCommand(path, content) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return `mkdir -p "$(dirname ${quote(path)})" && printf %s ${quote(content)} > ${quote(path)}`;
}

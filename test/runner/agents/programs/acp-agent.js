// Stands in for the ACP agents that differ from OpenCode: it takes a system prompt, has modes, asks for
// permission, and replays history on a load. It answers a prompt with what it has been told.
import { Readable, Writable } from "node:stream";
import { agent, methods, ndJsonStream, RequestError } from "@agentclientprotocol/sdk/unstable";

const { session } = methods.agent;
const told = { flags: process.argv.slice(2) };
const update = (client, body) =>
  client.notify(methods.client.session.update, { sessionId: "s1", update: body });
const speak = (client, text) =>
  update(client, { sessionUpdate: "agent_message_chunk", content: { type: "text", text } });

console.log("A banner that is no JSON");
agent({ name: "stand-in" })
  .onRequest(methods.agent.initialize, () => ({
    protocolVersion: 1,
    agentCapabilities: { loadSession: true, sessionCapabilities: { systemPrompt: {} } },
  }))
  .onRequest(session.new, ({ params }) => {
    if (told.flags.includes("--logged-out")) throw RequestError.authRequired();
    told.system = params.systemPrompt;
    return { sessionId: "s1" };
  })
  .onRequest(session.load, async ({ client }) => {
    await speak(client, "An old message");
    return {};
  })
  .onRequest(session.setMode, ({ params }) => {
    told.mode = params.modeId;
    return {};
  })
  .onRequest(session.prompt, async ({ client, params }) => {
    told.prompt = params.prompt[0].text;
    const { outcome } = await client.request(methods.client.session.requestPermission, {
      sessionId: "s1",
      toolCall: { toolCallId: "t1", title: "npm test" },
      options: ["reject_once", "allow_always", "allow_once"].map((kind) => ({
        kind,
        name: kind,
        optionId: kind,
      })),
    });
    told.permission = outcome.optionId;
    for (const character of JSON.stringify(told)) await speak(client, character);
    if (told.prompt === "Crash.")
      await new Promise(() => process.stdout.write("", () => process.kill(process.pid, "SIGKILL")));

    const usage = {
      totalTokens: 15,
      inputTokens: 1,
      outputTokens: 2,
      cachedReadTokens: 4,
      cachedWriteTokens: 8,
    };
    return { stopReason: told.prompt === "Overflow." ? "max_tokens" : "end_turn", usage };
  })
  .connect(ndJsonStream(Writable.toWeb(process.stdout), Readable.toWeb(process.stdin)));

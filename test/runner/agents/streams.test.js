import { EventEmitter } from "node:events";
import { PassThrough } from "node:stream";
import * as fc from "fast-check";
import { expect, it } from "vitest";
import { AGENTS } from "../../../runner/agents/index.ts";
import { Lines } from "../../../runner/agents/stream/lines.ts";
import { usageSchema } from "../../../src/core/model/protocol/report.ts";
import { openBench, TurnRecord } from "./bench.js";

const tokens = { input_tokens: 9, output_tokens: 2, cached_input_tokens: 4 };
const message = { id: "m", model: "m", usage: tokens, content: [{ type: "tool_use", name: "é", input: {} }] };
const update = (body) => ({ jsonrpc: "2.0", method: "session/update", params: { update: body } });

const SAMPLES = {
  "claude-code": [
    { type: "system", subtype: "init", session_id: "c" },
    { type: "system", subtype: "api_retry", error_status: 500, attempt: 1 },
    { type: "assistant", message },
    { type: "user", message: { content: [{ type: "tool_result", content: [{ text: "🎉" }] }] } },
    { type: "stream_event", event: { message } },
    { type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt: 1 } },
    { type: "result", subtype: "success", result: "é", modelUsage: { m: { inputTokens: 20, costUSD: 1 } } },
  ],
  codex: [
    { type: "thread.started", thread_id: "c" },
    { type: "item.completed", item: { id: "1", type: "agent_message", text: "🎉" } },
    { type: "item.completed", item: { id: "2", type: "file_change", changes: [{ path: "a", kind: "add" }] } },
    { type: "turn.failed", error: { message: "No" } },
    { type: "turn.completed", usage: tokens },
  ],
  opencode: [
    { type: "text", sessionID: "c", part: { text: "🎉" } },
    { type: "tool_use", part: { tool: "bash", state: { input: { command: "ls" }, output: "é" } } },
    { type: "step_finish", part: { reason: "stop", tokens: { input: 1, cache: { read: 2 } }, cost: 1 } },
    { type: "error", error: { name: "APIError", data: { message: "No", statusCode: 500 } } },
  ],
  acp: [
    update({ sessionUpdate: "agent_message_chunk", content: { text: "🎉" } }),
    update({
      sessionUpdate: "tool_call",
      toolCallId: "1",
      status: "completed",
      content: [{ content: { text: "é" } }],
    }),
    update({ sessionUpdate: "usage_update", cost: { amount: 1, currency: "USD" } }),
  ],
  aider: ["litellm.APIError: é", "Retrying in 1 second", "Tokens: 1 sent"],
  command: [{ type: "usage", model: "é", ...tokens, cost_usd: 0.1 }],
};

/** The value with any of its parts replaced by other JSON. */
function damaged(value) {
  const entries =
    typeof value === "object" && Object.entries(value).map(([key, part]) => [key, damaged(part)]);
  const kept = Array.isArray(value)
    ? fc.tuple(...value.map(damaged))
    : entries
      ? fc.record(Object.fromEntries(entries))
      : fc.constant(value);
  return fc.oneof({ arbitrary: kept, weight: 10 }, fc.jsonValue({ maxDepth: 1 }));
}

function outputs(samples) {
  const event = fc
    .oneof(...samples.map(damaged))
    .map((value) => (typeof value === "string" ? value : JSON.stringify(value)));
  const line = fc.oneof({ arbitrary: event.map((text) => `${text}\n`), weight: 5 }, fc.uint8Array());
  return fc
    .array(line, { maxLength: 12 })
    .map((lines) => Buffer.concat(lines.map((each) => Buffer.from(each))));
}

const chunkSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function chunks(bytes, sizes) {
  const parts = [];
  for (let at = 0; at < bytes.length; at += parts.at(-1).length) {
    parts.push(bytes.subarray(at, at + sizes[parts.length % sizes.length]));
  }
  return parts;
}

/** A real pipe would choose its own chunks. This child prints exactly `parts` once it has its prompt. */
function childPrinting(parts, speaksAcp) {
  const streams = { stdin: new PassThrough(), stdout: new PassThrough(), stderr: new PassThrough() };
  const child = Object.assign(new EventEmitter(), streams, { pid: 1, kill: () => false });
  const print = () => {
    for (const part of parts) child.stdout.emit("data", part);
    child.emit("exit", 0, null);
    child.emit("close");
  };
  child.stdin.on("finish", () => setImmediate(print));
  child.stdin.on("data", (data) => {
    if (!speaksAcp) return;
    const { id, method } = JSON.parse(data);
    if (method === "session/prompt") setImmediate(print);
    else
      child.stdout.write(
        `${JSON.stringify({ jsonrpc: "2.0", id, result: { protocolVersion: 1, sessionId: "c" } })}\n`,
      );
  });
  return child;
}

it.each(Object.keys(SAMPLES))(
  "%s reads any output without throwing, however it is chunked",
  async (agent) => {
    const bench = await openBench(agent, { config: { command: ["agent"] } });
    const turn = { ...bench.place(), prompt: "Go.", rules: [], instructions: "" };

    async function read(parts) {
      const record = new TurnRecord();
      const host = {
        env: bench.env,
        start: () => childPrinting(parts, agent === "acp"),
        emit: (event) => record.events.push(event),
      };
      const result = await AGENTS[agent].run(turn, host);
      return {
        result,
        usages: record.usages.map((usage) => usageSchema.parse(usage)),
        // Plain lines are grouped by chunk, and a blank one that arrives alone makes no entry.
        output: record.texts("output").join("\n").split("\n").filter(Boolean),
        entries: record.of("entry").filter((entry) => entry.kind !== "output"),
      };
    }

    await fc.assert(
      fc.asyncProperty(outputs(SAMPLES[agent]), chunkSizes, async (bytes, sizes) => {
        expect(await read(chunks(bytes, sizes))).toEqual(await read([bytes]));
      }),
    );
  },
);

it("cuts long lines at the same places however they are chunked, and loses no character", async () => {
  function split(parts) {
    const found = [];
    const lines = new Lines(8, (text, cut) => found.push(...text.split("\n").map((line) => ({ line, cut }))));
    for (const part of parts) lines.push(part);
    lines.end();
    return found;
  }

  const texts = fc.string({ unit: fc.constantFrom("a", "bcd", " ", "é", "🎉", "\n"), size: "medium" });
  await fc.assert(
    fc.property(texts, chunkSizes, (text, sizes) => {
      const found = split(chunks(Buffer.from(text), sizes));

      expect(found).toEqual(split([Buffer.from(text)]));
      expect(found.map(({ line }) => line).join("")).toBe(text.replaceAll("\n", ""));
      expect(found.filter(({ line }) => line.length > 8 || !line.isWellFormed())).toEqual([]);
    }),
  );
});

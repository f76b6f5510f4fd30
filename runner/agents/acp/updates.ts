import { z } from "zod";
import { NO_TOKENS } from "../../../src/core/model/money/entry.ts";
import type { AgentPlace } from "../agent.ts";
import { readState, writeState } from "../state.ts";
import { describeInput } from "../stream/json.ts";
import { Recent } from "../stream/recent.ts";
import { MAX_OUTPUT_CHARS, type Reporter } from "../stream/reporter.ts";
import { dollarsSchema, nanoDollars, reportedTokens } from "../stream/usage.ts";

const text = z.string().catch("");

const updateSchema = z.discriminatedUnion("sessionUpdate", [
  z.object({
    sessionUpdate: z.enum(["agent_message_chunk", "agent_thought_chunk"]),
    content: z.object({ text }),
  }),
  z.object({
    sessionUpdate: z.enum(["tool_call", "tool_call_update"]),
    toolCallId: z.string(),
    title: text,
    kind: text,
    status: text,
    rawInput: z.unknown().optional(),
    content: z.array(z.object({ content: z.object({ text }).catch({ text: "" }) })).catch([]),
  }),
  z.object({
    sessionUpdate: z.literal("usage_update"),
    cost: z.object({ amount: dollarsSchema, currency: z.literal("USD") }),
  }),
]);

type AcpUpdate = z.infer<typeof updateSchema>;

const notificationSchema = z.object({ update: updateSchema });
const costStateSchema = z.object({ nano_usd: z.int() });

const turnUsageSchema = z.object({
  inputTokens: reportedTokens,
  outputTokens: reportedTokens,
  cachedReadTokens: reportedTokens,
  cachedWriteTokens: reportedTokens,
});

interface ToolCall {
  tool: string;
  input: string;
  shown: boolean;
}

/** Turns the `session/update` notifications of one prompt into a transcript and usage. */
export class Updates {
  summary = "";
  readonly #report: Reporter;
  readonly #place: AgentPlace;
  readonly #model: string | null;
  readonly #costFile: string;
  readonly #calls = new Recent<ToolCall>();
  #speech = { kind: "text" as "text" | "thinking", text: "" };
  #isPriced = false;

  constructor(report: Reporter, place: AgentPlace, session: { id: string; model: string | null }) {
    this.#report = report;
    this.#place = place;
    this.#model = session.model;
    this.#costFile = `acp-cost-${session.id}.json`;
    if (place.conversationId === null) this.#saveCost(0);
  }

  take(params: unknown): void {
    const update = notificationSchema.safeParse(params).data?.update;
    if (!update) return;
    if (update.sessionUpdate === "usage_update") {
      this.#cost(nanoDollars(update.cost.amount) ?? 0);
      return;
    }
    this.#report.delivered();
    this.#report.active();
    if ("toolCallId" in update) this.#tool(update);
    else
      this.#speak(update.sessionUpdate === "agent_message_chunk" ? "text" : "thinking", update.content.text);
  }

  /** Takes the `usage` of the prompt's response, which the protocol has not settled and many agents omit. */
  tokens(usage: unknown): void {
    const said = turnUsageSchema.safeParse(usage).data;
    if (!said) return;
    this.#report.usage({
      model: this.#model,
      input_tokens: said.inputTokens,
      output_tokens: said.outputTokens,
      cache_read_tokens: said.cachedReadTokens,
      cache_write_tokens: said.cachedWriteTokens,
      // Their cost is in the reports already made.
      cost_nano_usd: this.#isPriced ? 0 : null,
    });
  }

  /** Writes out the message whose chunks have been arriving. */
  flush(): void {
    const { kind, text } = this.#speech;
    this.#speech.text = "";
    if (kind === "text" && text !== "") this.summary = text;
    this.#report.entry(kind, text);
  }

  #speak(kind: "text" | "thinking", chunk: string): void {
    if (kind !== this.#speech.kind || this.#speech.text.length + chunk.length > MAX_OUTPUT_CHARS)
      this.flush();
    this.#speech = { kind, text: this.#speech.text + chunk };
  }

  #tool(update: Extract<AcpUpdate, { toolCallId: string }>): void {
    this.flush();
    const call = this.#calls.get(update.toolCallId) ?? {
      tool: update.kind || "tool",
      input: "",
      shown: false,
    };
    const input = describeInput(update.rawInput).replace(/^\{\}$/, "");
    call.input = (input || call.input || update.title).slice(0, MAX_OUTPUT_CHARS);
    this.#calls.set(update.toolCallId, call);

    // A call is announced before its input has been streamed.
    if (!call.shown && update.status !== "" && update.status !== "pending") {
      call.shown = true;
      this.#report.entry("tool_call", call.input, call.tool);
    }
    if (update.status === "completed" || update.status === "failed") {
      const output = update.content.map(({ content }) => content.text).join("\n");
      this.#report.entry("tool_result", output.trim() || update.status, call.tool);
      this.#calls.delete(update.toolCallId);
    }
  }

  /** `total` covers the whole conversation, so its increase is reported. With no earlier total, it is only saved. */
  #cost(total: number): void {
    const counted = readState(this.#place, this.#costFile, costStateSchema)?.nano_usd ?? total;
    this.#saveCost(total);
    if (total <= counted) return;

    this.#isPriced = true;
    this.#report.usage({ model: this.#model, ...NO_TOKENS, cost_nano_usd: total - counted });
  }

  #saveCost(total: number): void {
    writeState(this.#place, this.#costFile, JSON.stringify({ nano_usd: total }));
  }
}

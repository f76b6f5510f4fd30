import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { z } from "zod";
import type { Usage } from "../../src/core/model/protocol/report.ts";
import type { Agent, AgentHost, AgentResult, AgentTurn } from "./agent.ts";
import { exitFailure, failure, missingCommand, type Product } from "./failure.ts";
import { configuredLaunch } from "./flags.ts";
import { prefacedPrompt, rulesText } from "./instructions.ts";
import { statePath, writeState } from "./state.ts";
import { parseObject } from "./stream/json.ts";
import { AgentProcess, type OutputReader } from "./stream/process.ts";
import { MAX_OUTPUT_CHARS, Reporter } from "./stream/reporter.ts";
import { MAX_ANSWER_CHARS, Tail } from "./stream/tail.ts";
import { dollarsSchema, nanoDollars, tokenCountSchema } from "./stream/usage.ts";

const PRODUCT: Product = {
  name: "The agent's command",
  install: "Install it, or correct agent_config.command",
  login: "log it in",
};

const usageLineSchema = z
  .object({
    type: z.literal("usage"),
    model: z.string().nullish(),
    input_tokens: tokenCountSchema.optional(),
    output_tokens: tokenCountSchema.optional(),
    cache_read_tokens: tokenCountSchema.optional(),
    cache_write_tokens: tokenCountSchema.optional(),
    cost_usd: dollarsSchema.nullish(),
  })
  .refine((line) => Object.values(line).some((value) => typeof value === "number"));

/** Any program: the prompt on its input, the transcript on its output, and exit 0 for a finished turn. */
export const command: Agent = { run, interactive: () => null };

async function run(turn: AgentTurn, host: AgentHost): Promise<AgentResult> {
  const { config } = turn;
  const launch = configuredLaunch(config);
  if (!launch) return missingCommand("command", "[node, my-agent.js]");

  const id = turn.conversationId ?? randomUUID();
  const marker = `command-${id}`;
  if (turn.conversationId !== null && !existsSync(statePath(turn, marker)))
    return { kind: "no_conversation" };

  const report = new Reporter(host);
  const output = new CommandOutput(report, config.model ?? null, turn.readOnly);
  const env = {
    ...(config.model && { RONDO_MODEL: config.model }),
    ...(config.permissions && { RONDO_PERMISSIONS: config.permissions }),
    ...(turn.readOnly && { RONDO_PERMISSIONS: "read-only" }),
  };
  const deliver = (): void => {
    report.conversation(id);
    report.delivered();
    report.active();
  };

  writeState(turn, marker, "");
  const program = new AgentProcess(host, { ...launch, env }, output);
  const sending = program.sendLast(prefacedPrompt(turn, rulesText(turn.rules)));
  const [exit] = await Promise.all([program.exit, sending.then((sent) => sent && deliver())]);

  if (exit.code === null) return exitFailure(PRODUCT, exit);
  if (exit.code !== 0) {
    return failure(
      PRODUCT,
      "error",
      `exit code ${exit.code}. ${exit.stderr || output.tail.text.slice(-MAX_OUTPUT_CHARS)}`.trim(),
    );
  }
  // A program that succeeds without reading its input has still had its turn.
  deliver();
  return { kind: "completed", summary: output.tail.text };
}

class CommandOutput implements OutputReader {
  readonly maxLineChars: number;
  readonly tail: Tail;
  readonly #report: Reporter;
  readonly #model: string | null;

  constructor(report: Reporter, model: string | null, isAsk = false) {
    this.maxLineChars = isAsk ? MAX_ANSWER_CHARS : MAX_OUTPUT_CHARS;
    this.tail = new Tail(isAsk ? MAX_ANSWER_CHARS : undefined);
    this.#report = report;
    this.#model = model;
  }

  readonly stdout = (text: string, cut: boolean): void => {
    this.#report.active();
    if (cut || !text.includes('"usage"')) {
      this.#print(text);
      return;
    }

    const plain: string[] = [];
    for (const line of text.split("\n")) {
      const usage = this.#usageOf(line);
      if (usage) this.#report.usage(usage);
      else plain.push(line);
    }
    if (plain.length > 0) this.#print(plain.join("\n"));
  };

  readonly stderr = (text: string): void => {
    this.#report.active();
    this.#report.output(text);
  };

  #print(text: string): void {
    this.tail.add(text);
    this.#report.output(text);
  }

  #usageOf(line: string): Usage | undefined {
    const object = parseObject(line);
    const said = object && usageLineSchema.safeParse(object).data;
    if (!said) return undefined;
    return {
      model: said.model ?? this.#model,
      input_tokens: said.input_tokens ?? 0,
      output_tokens: said.output_tokens ?? 0,
      cache_read_tokens: said.cache_read_tokens ?? 0,
      cache_write_tokens: said.cache_write_tokens ?? 0,
      cost_nano_usd: nanoDollars(said.cost_usd),
    };
  }
}

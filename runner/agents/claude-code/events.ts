import { z } from "zod";
import { anthropicTokensSchema, reportedDollars, reportedTokens } from "../stream/usage.ts";

const text = z.string().catch("");
const optionalNumber = z.number().optional().catch(undefined);

const apiUsageSchema = anthropicTokensSchema.optional().catch(undefined);

const modelTotalSchema = z
  .object({
    inputTokens: reportedTokens,
    outputTokens: reportedTokens,
    cacheReadInputTokens: reportedTokens,
    cacheCreationInputTokens: reportedTokens,
    costUSD: reportedDollars,
  })
  .transform((total) => ({
    dollars: total.costUSD,
    tokens: {
      input_tokens: total.inputTokens,
      output_tokens: total.outputTokens,
      cache_read_tokens: total.cacheReadInputTokens,
      cache_write_tokens: total.cacheCreationInputTokens,
    },
  }));

export type ModelTotal = z.infer<typeof modelTotalSchema>;

const modelTotalsSchema = z.record(z.string(), modelTotalSchema).optional().catch(undefined);

const blockSchema = z.object({
  type: z.string(),
  text,
  thinking: text,
  id: text,
  name: text,
  input: z.unknown().optional(),
  tool_use_id: text,
  content: z
    .union([
      z.string(),
      z.array(z.object({ text })).transform((parts) => parts.map((part) => part.text).join("\n")),
    ])
    .catch(""),
});

export type ContentBlock = z.infer<typeof blockSchema>;

const messageSchema = z.object({
  id: text,
  model: text,
  usage: apiUsageSchema,
  content: z.array(blockSchema).catch([]),
});

const systemSchema = z.object({
  type: z.literal("system"),
  subtype: z.string(),
  session_id: text,
  status: text,
  tool_name: text,
  tool_use_id: text,
  message: text,
  content: text,
  mcp_servers: z.array(z.object({ name: text, status: text })).catch([]),
  prevent_continuation: z.boolean().catch(false),
  attempt: optionalNumber,
  retry_delay_ms: optionalNumber,
  error_status: optionalNumber,
  error: text,
});

export type SystemEvent = z.infer<typeof systemSchema>;

const resultSchema = z.object({
  type: z.literal("result"),
  subtype: text,
  is_error: z.boolean().catch(false),
  result: text,
  errors: z.array(z.string()).catch([]),
  terminal_reason: text,
  api_error_status: optionalNumber,
  modelUsage: modelTotalsSchema,
  model_usage_since_last_result: modelTotalsSchema,
  permission_denials: z.array(z.object({ tool_name: text, tool_use_id: text })).catch([]),
});

export type ResultEvent = z.infer<typeof resultSchema>;

/** The parts of `--output-format stream-json` that Rondo reads. */
export const claudeEventSchema = z.discriminatedUnion("type", [
  systemSchema,
  resultSchema,
  z.object({ type: z.literal("assistant"), message: messageSchema, error: text }),
  z.object({ type: z.literal("user"), message: messageSchema, uuid: text }),
  z.object({ type: z.literal("tool_progress") }),
  z.object({
    type: z.literal("stream_event"),
    api_message_id: text,
    event: z.object({ message: messageSchema.optional(), usage: apiUsageSchema }),
  }),
  z.object({
    type: z.literal("rate_limit_event"),
    rate_limit_info: z.object({ status: text, resetsAt: optionalNumber }),
  }),
]);

export type ClaudeEvent = z.infer<typeof claudeEventSchema>;

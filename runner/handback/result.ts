/** Reads what an agent has written to `RONDO_RESULT`. A part that cannot be used is left out, and the rest counts. */
import { readFileSync, statSync } from "node:fs";
import { z } from "zod";
import { MAX_REPORT_LINE, MAX_REPORT_TEXT } from "../../src/core/model/protocol/constants.ts";
import {
  MAX_REPLIES,
  MAX_REPLY,
  resultSchema,
  type TurnResult,
} from "../../src/core/model/protocol/result.ts";
import { clip, oneLine } from "../../src/core/model/text/outside.ts";
import { withPlainFile } from "../../system/plain-files.ts";
import { parseObject } from "../agents/stream/json.ts";
import { agentStateDir } from "../layout.ts";
import { RESULT_FILE, storeResult } from "./folder.ts";

const MAX_RESULT_BYTES = 1024 * 1024;
/** All replies together. They are kept in the session until they are posted. */
const MAX_REPLIES_CHARS = 150_000;

/** How an agent that cannot write outside the repository hands its result back. */
export const RESULT_LINE = "RONDO_RESULT:";

function textSchema(maxLength: number): z.ZodType<string | undefined> {
  return z.string().transform((text) => clip(text.trim(), maxLength) || undefined);
}

const replySchema = z.object({ id: z.union([z.string(), z.number()]), text: z.string().regex(/\S/) });

function repliesIn(items: unknown[]): TurnResult["replies"] {
  const replies = items.flatMap((item) => replySchema.safeParse(item).data ?? []).slice(0, MAX_REPLIES);
  const total = replies.reduce((sum, { text }) => sum + Math.min(text.length, MAX_REPLY), 0);
  const room = total > MAX_REPLIES_CHARS ? Math.floor(MAX_REPLIES_CHARS / replies.length) : MAX_REPLY;
  return replies.map(({ id, text }) => ({
    id: clip(String(id), MAX_REPORT_LINE),
    text: clip(text.trim(), room),
  }));
}

const FIELDS: { [Name in keyof TurnResult]-?: z.ZodType<TurnResult[Name]> } = {
  outcome: z.string().trim().toLowerCase().pipe(resultSchema.shape.outcome.unwrap()),
  title: z
    .string()
    .transform((title) => oneLine(title.trim().split("\n")[0] ?? "", MAX_REPORT_LINE) || undefined),
  description: textSchema(MAX_REPORT_TEXT),
  replies: z.array(z.unknown()).transform(repliesIn),
  reason: textSchema(MAX_REPLY),
  refactoring: z.boolean(),
};

/** PowerShell writes UTF-16, and models put JSON in a fence. */
function decode(bytes: Buffer): string {
  const isWide = bytes[0] === 0xff && bytes[1] === 0xfe;
  const text = bytes.toString(isWide ? "utf16le" : "utf8").trim();
  return text.replace(/^```\w*\s|\s```$/g, "").trim();
}

function readText(workspace: string): string | undefined {
  return withPlainFile(agentStateDir(workspace), RESULT_FILE, (file) =>
    statSync(file).size > MAX_RESULT_BYTES ? "too large" : decode(readFileSync(file)),
  );
}

/** A question or an answer that the agent wrote before it took a further message is no longer how its turn ends. */
export function forgetOutcome(workspace: string): void {
  const written = parseObject(readText(workspace) ?? "");
  const outcome = FIELDS.outcome.safeParse(written?.outcome).data;
  if (outcome === "question" || outcome === "answered")
    storeResult(workspace, JSON.stringify({ ...written, outcome: undefined, description: undefined }));
}

/** `mask` is applied before any text is cut, since half a secret would not be recognised. */
export function readResult(
  workspace: string,
  mask: (text: string) => string,
  notice: (text: string) => void,
): TurnResult | undefined {
  const text = readText(workspace);
  if (!text) return undefined;
  const written = parseObject(text);
  if (!written) {
    notice("RONDO_RESULT is no JSON object of at most 1 MB, so the agent's commits and last words are used");
    return undefined;
  }

  const maskText = (key: string, each: unknown): unknown =>
    typeof each === "string" && key !== "id" ? mask(each) : each;
  const given: Record<string, unknown> = JSON.parse(JSON.stringify(written, maskText));
  const result: Record<string, unknown> = {};
  for (const [name, schema] of Object.entries(FIELDS)) {
    if ((given[name] ?? null) === null) continue;
    const { success, data } = schema.safeParse(given[name]);
    if (success) result[name] = data;
    else notice(`The field "${name}" of RONDO_RESULT has the wrong form, and is left out`);
  }
  return result;
}

/** Moves a result from the agent's last words to its file. Returns the words without it. */
export function takeResultLine(workspace: string, summary: string): string {
  const pattern = new RegExp(`^\`?${RESULT_LINE} *(\\{.*\\})\`?[ \\t\\r]*$`, "gm");
  const json = [...summary.matchAll(pattern)].at(-1)?.[1];
  if (!json) return summary;
  storeResult(workspace, json);
  return summary.replace(pattern, "").trim();
}

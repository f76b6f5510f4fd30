import { stripControl } from "../text/outside.ts";
import type { TranscriptEntry } from "./transcript.ts";

const PREFIXES: Record<TranscriptEntry["kind"], string> = {
  prompt: "> ",
  text: "",
  thinking: "~ ",
  tool_call: "* ",
  tool_result: "  | ",
  output: "",
  notice: "-- ",
  error: "!! ",
};

/** An entry as plain lines that are safe in a terminal, without a final line feed. */
export function renderEntry(entry: TranscriptEntry): string {
  const text = entry.kind === "tool_call" ? `${entry.tool ?? "tool"}: ${entry.text}` : entry.text;
  return stripControl(text)
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => PREFIXES[entry.kind] + line)
    .join("\n");
}

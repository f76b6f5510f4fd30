import type { z } from "zod";
import { parsedJson } from "../../../src/core/model/text/json.ts";
import type { LinesListener } from "./lines.ts";
import type { Reporter } from "./reporter.ts";

/** Room for an event that carries an image. A longer line is kept as plain output. */
export const MAX_EVENT_CHARS = 4 * 1024 * 1024;

/** The JSON object that `text` spells, if it spells one. */
export function parseObject(text: string): Record<string, unknown> | undefined {
  const trimmed = text.trim();
  return trimmed.startsWith("{") && trimmed.endsWith("}") ? parsedJson(trimmed) : undefined;
}

/** Reads a stream of JSON events. Unknown events are skipped, and other lines are plain output. */
export function jsonEvents<Event>(
  schema: z.ZodType<Event>,
  report: Reporter,
  onEvent: (event: Event) => void,
): LinesListener {
  return (text, cut) => {
    if (cut || !text.includes("{")) return report.output(text);

    let plain: string[] = [];
    for (const line of text.split("\n")) {
      const object = parseObject(line);
      if (!object) {
        plain.push(line);
        continue;
      }
      report.output(plain.join("\n"));
      plain = [];
      const parsed = schema.safeParse(object);
      if (parsed.success) onEvent(parsed.data);
    }
    report.output(plain.join("\n"));
  };
}

/** A tool's input as a transcript shows it: the command when it is one, else all of it. */
export function describeInput(input: unknown): string {
  if (typeof input === "string") return input;
  if (typeof input !== "object" || input === null) return "";
  return "command" in input && typeof input.command === "string" ? input.command : JSON.stringify(input);
}

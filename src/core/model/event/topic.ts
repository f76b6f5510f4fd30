import { z } from "zod";
import type { RondoEvent } from "./event.ts";
import { EVENT_TOPICS, EVENT_TYPES, type EventType } from "./types.ts";

function buildTopic(type: EventType, subject: string): string {
  const [category, action] = EVENT_TOPICS[type];
  if (category === "lifecycle") return `rondo.${category}.${action}`;
  return `rondo.${category}.${subject.replace(/[^\w-]/g, "-")}.${action}`;
}

/** `rondo.ci.app.failing`, `rondo.node.build-1.connected`, `rondo.lifecycle.all_complete`. */
export function topicOf(event: RondoEvent): string {
  return buildTopic(event.event_type, event.project_id ?? String(event.data.host ?? "organization"));
}

/** As in NATS: `*` stands for one segment, and a final `>` for one or more. */
export function matchesTopic(pattern: string, topic: string): boolean {
  const wanted = pattern.split(".");
  const segments = topic.split(".");
  const fitsLength =
    wanted.at(-1) === ">" ? segments.length >= wanted.length : segments.length === wanted.length;
  return (
    fitsLength && wanted.every((part, index) => part === "*" || part === ">" || part === segments[index])
  );
}

export const topicPatternSchema = z
  .string()
  .max(300)
  .regex(
    /^(>|(rondo|\*)(\.([\w-]+|\*))*\.([\w-]+|\*|>))$/,
    "Expected a topic pattern such as rondo.ci.app.* or rondo.sessions.>",
  );

/** The same match in a form that a query can use: whole event types, and exact topics. */
export function topicSelection(patterns: string[]): { types: EventType[]; topics: string[] } {
  const selection = { types: new Set<EventType>(), topics: new Set<string>() };
  for (const pattern of patterns) {
    const subject = pattern.split(".")[2] ?? "*";
    const isOpen = subject === "*" || subject === ">";
    for (const type of EVENT_TYPES) {
      const topic = buildTopic(type, subject);
      if (!matchesTopic(pattern, topic)) continue;
      if (isOpen) selection.types.add(type);
      else selection.topics.add(topic);
    }
  }
  return { types: [...selection.types], topics: [...selection.topics] };
}

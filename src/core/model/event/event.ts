import { z } from "zod";
import { EVENT_TYPES, PRIORITIES } from "./types.ts";

export const eventSchema = z
  .object({
    seq: z.int().describe("Its place in the stream"),
    topic: z.string(),
    id: z.string(),
    event_type: z.enum(EVENT_TYPES),
    priority: z.enum(PRIORITIES),
    session_id: z.string().nullable(),
    project_id: z.string().nullable(),
    timestamp: z.iso.datetime(),
    message: z.string(),
    data: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null(), z.array(z.string())])),
  })
  .meta({ id: "Event" });

export type StoredEvent = z.infer<typeof eventSchema>;
export type RondoEvent = Omit<StoredEvent, "seq" | "topic">;

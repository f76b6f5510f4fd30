import { z } from "zod";
import { permissionSchema } from "./job.ts";

export const waitingMessageSchema = z.object({
  id: z.string(),
  text: z.string(),
  permits: z.array(permissionSchema).describe("What the turn's push may do once the agent has this message"),
});

/** A person's message that came after the turn began. It stays queued until the runner reports it as `taken`. */
export type WaitingMessage = z.infer<typeof waitingMessageSchema>;

export const clearanceSchema = z.object({
  may_push: z.boolean().describe("False: push nothing, and finish with the outcome `postponed`"),
});

import { z } from "zod";
import { REACTION_KEYS, reactionSchema } from "../settings/policies/reactions.ts";

export const projectSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    repo: z.string(),
    path: z.string().nullable(),
    default_branch: z.string(),
    agent: z.string(),
    node: z.string().nullable().describe("The SSH host that runs its jobs"),
    webhook_url: z.string().nullable().describe("Where the forge is to send webhooks"),
    updated_at: z.iso.datetime(),
  })
  .meta({ id: "Project" });

export type ProjectView = z.infer<typeof projectSchema>;

export const reactionViewSchema = reactionSchema
  .omit({ message: true, priority: true, escalate_after: true, threshold: true })
  .extend({
    key: z.enum(REACTION_KEYS),
    priority: z.string(),
    escalate_after: z.number().nullable().describe("Seconds"),
    threshold: z.number().nullable().describe("Seconds"),
    notifiers: z.array(z.string()),
  })
  .meta({ id: "Reaction" });

export type ReactionView = z.infer<typeof reactionViewSchema>;

export const deliverySchema = z
  .object({ id: z.string().describe("The forge's"), event: z.string(), received_at: z.iso.datetime() })
  .meta({ id: "Delivery" });

export type Delivery = z.infer<typeof deliverySchema>;

export const outcomesSchema = z
  .object({
    ended: z.int(),
    merged: z.int(),
    median_secs_to_merge: z.int().nullable().describe("From a session's start"),
    ran_ci: z.int().describe("Sessions whose work was put to CI, or without a forge to the project's checks"),
    passed_first_try: z.int().describe("Those of them that never failed it"),
  })
  .meta({ id: "Outcomes" });

export type Outcomes = z.infer<typeof outcomesSchema>;

import { z } from "zod";
import { durationSchema } from "../values/duration.ts";

export const REACTION_KEYS = [
  "ci-failed",
  "changes-requested",
  "bugbot-comments",
  "merge-conflicts",
  "approved-and-green",
  "agent-stuck",
  "agent-needs-input",
  "agent-exited",
  "all-complete",
] as const;

export type ReactionKey = (typeof REACTION_KEYS)[number];

/** What a notification can be about. */
export const NOTICE_KEYS = [...REACTION_KEYS, "budget", "brake", "decision", "schedule"] as const;
export type NoticeKey = (typeof NOTICE_KEYS)[number];

export const reactionSchema = z.strictObject({
  enabled: z.boolean(),
  action: z.enum(["send_to_agent", "notify", "auto_merge"]),
  message: z.string().nullable(),
  priority: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["info", "action", "urgent", "critical"])),
  /** How many times the agent is told before a person is. Null sets no count. */
  retries: z.int().min(0).nullable(),
  escalate_after: durationSchema.nullable(),
  threshold: durationSchema.nullable(),
  include_summary: z.boolean(),
  merge_method: z.enum(["merge", "squash", "rebase"]),
});

export type Reaction = z.infer<typeof reactionSchema>;
export type Reactions = Record<ReactionKey, Reaction>;

const BASE: Reaction = {
  enabled: true,
  action: "notify",
  message: null,
  priority: "info",
  retries: null,
  escalate_after: null,
  threshold: null,
  include_summary: false,
  merge_method: "squash",
};
const TO_AGENT: Reaction = { ...BASE, action: "send_to_agent", priority: "action" };

const DEFAULT_REACTIONS: Reactions = {
  "ci-failed": { ...TO_AGENT, retries: 2, escalate_after: 120 },
  "changes-requested": { ...TO_AGENT, escalate_after: 1800 },
  "bugbot-comments": { ...TO_AGENT, escalate_after: 1800 },
  "merge-conflicts": { ...TO_AGENT, escalate_after: 900 },
  "approved-and-green": { ...BASE, priority: "action" },
  "agent-stuck": { ...BASE, priority: "urgent", threshold: 600, escalate_after: 600 },
  "agent-needs-input": { ...BASE, priority: "urgent" },
  "agent-exited": { ...BASE, priority: "urgent" },
  "all-complete": BASE,
};

function allowedActions(key: ReactionKey): Reaction["action"][] {
  if (key === "approved-and-green") return ["notify", "auto_merge"];
  if (key === "all-complete") return ["notify"];
  return ["notify", "send_to_agent"];
}

export const reactionOverridesSchema = z
  .partialRecord(z.enum(REACTION_KEYS), reactionSchema.partial())
  .superRefine((overrides, context) => {
    for (const key of REACTION_KEYS) {
      const action = overrides[key]?.action;
      if (action === undefined || allowedActions(key).includes(action)) continue;
      const message = `${key} cannot use ${action}. Use ${allowedActions(key).join(" or ")}`;
      context.addIssue({ code: "custom", path: [key, "action"], message });
    }
  });

/** Later layers win field by field, so changing one field keeps the other defaults. */
export function resolveReactions(...layers: z.infer<typeof reactionOverridesSchema>[]): Reactions {
  const reactions = { ...DEFAULT_REACTIONS };
  for (const layer of layers) {
    for (const key of REACTION_KEYS) reactions[key] = { ...reactions[key], ...layer[key] };
  }
  return reactions;
}

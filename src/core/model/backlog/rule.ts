import { z } from "zod";
import { MAX_RULE_LENGTH } from "./rule-limits.ts";

export const ruleTextSchema = z
  .string()
  .trim()
  .min(1, "It is empty")
  .max(MAX_RULE_LENGTH, `A rule is at most ${MAX_RULE_LENGTH} characters`)
  .regex(/^[^\r\n]*$/, "A rule is one line");

const ruleSourceSchema = z.object({
  place: z.string().describe("The pull request or issue, such as #12"),
  url: z.string().nullable(),
  author: z.string().describe("A login on the forge"),
  text: z.string(),
});

export type RuleSource = z.infer<typeof ruleSourceSchema>;

export const projectRuleSchema = z
  .object({
    id: z.string(),
    project_id: z.string(),
    text: z.string(),
    status: z
      .enum(["proposed", "active", "rejected", "removed"])
      .describe("Agents get the active ones alone"),
    origin: z
      .enum(["review", "comment", "person"])
      .describe("Repeated review comments, a `/rondo rule` comment, or a member who added it"),
    version: z.int().describe("Rises with each change"),
    former_texts: z.array(z.string()).describe("Its first wording, and the latest ones after that"),
    comments: z.array(ruleSourceSchema).describe("What it was proposed for"),
    decision_id: z.string().nullable(),
    created_at: z.iso.datetime(),
    changed_at: z.iso.datetime(),
    changed_by: z.string().nullable().describe("Null while it is proposed"),
  })
  .meta({ id: "Rule" });

export type ProjectRule = z.infer<typeof projectRuleSchema>;

export const ruleEditSchema = z.strictObject({
  text: ruleTextSchema,
  version: z.int().min(1).optional().describe("If the rule has another by now, the answer is 409"),
});

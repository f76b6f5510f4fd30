import { z } from "zod";
import { DECISION_KINDS } from "../settings/policies/approvals.ts";
import { guidanceSchema } from "./item.ts";
import { ruleTextSchema } from "./rule.ts";

export const decisionSchema = z
  .object({
    id: z.string(),
    project_id: z.string(),
    kind: z.enum(DECISION_KINDS),
    status: z.enum(["open", "approved", "rejected", "withdrawn"]).describe("Withdrawn: it settled itself"),
    title: z.string(),
    detail: z.string().describe("What a person needs to know, and what each answer does"),
    item_id: z.string().nullable(),
    plan_id: z.string().nullable(),
    session_id: z.string().nullable(),
    milestone: z.string().nullable(),
    created_at: z.iso.datetime(),
    decided_at: z.iso.datetime().nullable(),
    decided_by: z.string().nullable().describe("A member's name, a login on the forge, or `auto_approve`"),
    reason: z.string().nullable(),
    rule: z.string().optional().describe("Of a rule_proposal: the rule, as it was proposed or approved"),
    rule_id: z.string().optional(),
  })
  .meta({ id: "Decision" });

export type Decision = z.infer<typeof decisionSchema>;

const versionSchema = z
  .string()
  .regex(
    /^(?!.*\.\.|.*\.(lock)?$)[A-Za-z0-9][\w.+-]{0,63}$/,
    "Expected a version that can be a git tag, such as 0.25.0",
  );

export const approvalSchema = z.strictObject({
  reason: guidanceSchema.optional(),
  items: z.array(z.string().min(1).max(200)).min(1).max(100).optional().describe("Triage: the work items"),
  group: z.int().min(1).optional().describe("Triage: a suggested group, in place of `items`"),
  milestone_name: z.string().trim().min(1).max(200).optional(),
  milestone_id: versionSchema.optional(),
  goal: guidanceSchema.optional(),
  rule: ruleTextSchema.optional().describe("A proposed rule in other words"),
});

export type Approval = z.infer<typeof approvalSchema>;

export const rejectionSchema = z.strictObject({ reason: guidanceSchema });

import { z } from "zod";

export const DECISION_KINDS = [
  "triage_approval",
  "milestone_approval",
  "plan_approval",
  "escalation",
  "convergence_failure",
  "criteria_confirmation",
  "ship_confirmation",
  "gate",
  "rule_proposal",
] as const;

export type DecisionKind = (typeof DECISION_KINDS)[number];

/** To approve an escalation is to try again, which without a person would never end. A rule always takes a person. */
export const autoApproveSchema = z.array(z.enum(DECISION_KINDS).exclude(["escalation", "rule_proposal"]));

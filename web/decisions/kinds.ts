import type { DecisionKind } from "../../src/core/model/settings/policies/approvals.ts";
import type { Look } from "../ui/badge.tsx";

/** `approve` and `reject` say what the two answers do. */
export const KINDS: Record<DecisionKind, { look: Look; approve: string; reject: string }> = {
  triage_approval: { look: ["Triage", "list", "busy"], approve: "Choose…", reject: "Reject" },
  milestone_approval: { look: ["Milestone", "flag", "busy"], approve: "Approve", reject: "Reject" },
  plan_approval: { look: ["Plan", "list", "busy"], approve: "Approve", reject: "Reject" },
  escalation: { look: ["Escalation", "alert", "bad"], approve: "Try again", reject: "Guide" },
  convergence_failure: { look: ["Open findings", "alert", "bad"], approve: "Accept", reject: "Send back" },
  criteria_confirmation: { look: ["Criteria", "flag", "busy"], approve: "Confirm", reject: "Reject" },
  ship_confirmation: { look: ["Release", "flag", "busy"], approve: "Ship", reject: "Reject" },
  gate: { look: ["Gate", "stopped", "warn"], approve: "Approve", reject: "Reject" },
  rule_proposal: { look: ["Rule", "eye", "busy"], approve: "Approve…", reject: "Reject" },
};

import type { ReactNode } from "react";
import { MAX_RULE_LENGTH } from "../../src/core/model/backlog/rule-limits.ts";
import { Field } from "../ui/form.tsx";

/** A form's field `text`, for the wording of a rule. */
export function RuleField({ initial }: { initial?: string }): ReactNode {
  const hint = "One line. Agents and model reviewers get it from their next turn.";
  return (
    <Field label="Rule" name="text" hint={hint} defaultValue={initial} maxLength={MAX_RULE_LENGTH} required />
  );
}

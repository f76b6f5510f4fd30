import { digest } from "../../../model/text/digest.ts";
import { changedRulesPrompt } from "../../../prompts/instructions.ts";
import type { ChangeStep } from "../state/change.ts";

/**
 * Some agents keep the rules that their conversation began with. Once the project's are others, every turn of that
 * conversation says them again, since an agent may forget an earlier message when its context is compacted.
 */
export function restatedRules({ purpose, settings: { agent_rules: rules } }: ChangeStep): string[] {
  const present = rules.length > 0 ? digest(rules.join("\n")) : undefined;
  if (purpose.conversationId === null) purpose.openingRules = present;
  if (purpose.openingRules === present) return [];
  purpose.openingRules = null;
  return [changedRulesPrompt(rules)];
}

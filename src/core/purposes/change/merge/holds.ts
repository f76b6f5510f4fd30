import type { PullFacts } from "../../../model/pull.ts";
import { oneLine } from "../../../model/text/outside.ts";
import { pauseReason } from "../../../session/holds/index.ts";
import type { Reason } from "../../../session/step/purpose.ts";
import { presentProof } from "../evidence/rows.ts";
import { stopsNeed } from "../evidence/stops.ts";
import { isChosenBase } from "../pull/base.ts";
import { unansweredRemark } from "../pull/reviewers.ts";
import { emptiedNeed } from "../stack/stack.ts";
import type { ChangeStep } from "../state/change.ts";

/** Why a pull request is not merged by the project's rule, even when it is approved and green. A person may still order it. */
export function holdOn(step: ChangeStep, facts: PullFacts): Reason | null {
  const { purpose, settings } = step;
  const need = stopsNeed(purpose) ?? emptiedNeed(step);
  if (need) return { code: need.reason, text: need.summary };
  if (purpose.question) return { code: "question", text: "The agent's question has no answer yet" };

  const remark = purpose.pull && unansweredRemark(purpose.pull, facts);
  if (remark)
    return {
      code: "objection",
      text: `Nothing has settled what ${remark.author} wrote: "${oneLine(remark.body, 200)}"`,
    };

  const proof = presentProof(purpose);
  if (settings.proof?.required && proof?.status !== "proven")
    return {
      code: "unproven",
      text: `The project requires proof. ${proof?.detail ?? "This commit has none"}`,
    };
  if (!isChosenBase(step, facts))
    return { code: "other_base", text: `It goes into ${facts.base}, which nobody chose for this session` };
  return step.pause ? pauseReason(step.pause) : null;
}

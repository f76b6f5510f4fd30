import { z } from "zod";
import type { PullFacts } from "../../core/model/pull.ts";

/** The values of `detailed_merge_status` while GitLab is working it out. */
export const UNSETTLED = ["checking", "unchecked", "preparing", "approvals_syncing"];

export const mergeStatusShape = {
  detailed_merge_status: z.string(),
  merge_status: z.string().default("can_be_merged"),
  has_conflicts: z.boolean().nullish(),
  user: z.object({ can_merge: z.boolean() }).nullish(),
};

export type MergeStatus = z.infer<z.ZodObject<typeof mergeStatusShape>>;

/**
 * `detailed_merge_status` names only the first obstacle, so a conflict can hide behind a draft or a missing approval.
 * Any value that is not known here counts as a rule that blocks.
 */
export function mergeability(status: MergeStatus): Pick<PullFacts, "mergeable" | "blocked" | "behind"> {
  const { detailed_merge_status: detail, merge_status: coarse } = status;
  const isSettled = !UNSETTLED.includes(detail) && ["can_be_merged", "cannot_be_merged"].includes(coarse);
  // A branch that is missing, or has no commit of its own, "cannot be merged" too.
  const conflicts = detail === "conflict" || (status.has_conflicts === true && detail !== "commits_status");
  return {
    mergeable: isSettled ? !conflicts : null,
    blocked: status.user?.can_merge === false || !["mergeable", "conflict", ...UNSETTLED].includes(detail),
    behind: detail === "need_rebase",
  };
}

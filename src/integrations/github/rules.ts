import { z } from "zod";
import { segment } from "../../core/github/api.ts";
import type { GitHub } from "./client.ts";

const requiredSchema = z.array(z.object({ context: z.string() })).nullish();

const rulesSchema = z.array(
  z.object({ type: z.string(), parameters: z.object({ required_status_checks: requiredSchema }).nullish() }),
);

const branchSchema = z.object({
  protection: z
    .object({ required_status_checks: z.object({ contexts: z.array(z.string()).nullish() }).nullish() })
    .nullish(),
});

/** From rulesets and from classic branch protection, as far as they show to a token without admin rights. */
export async function readRules(
  github: GitHub,
  branch: string,
  maxAgeMs: number,
): Promise<{ requiredChecks: string[]; queueRequired: boolean }> {
  const [rules, classic] = await Promise.all([
    github.getIfAllowed(`/rules/branches/${segment(branch)}?per_page=100`, rulesSchema, maxAgeMs),
    github.getIfAllowed(`/branches/${segment(branch)}`, branchSchema, maxAgeMs),
  ]);
  const names = [
    ...(rules ?? [])
      .flatMap((rule) => rule.parameters?.required_status_checks ?? [])
      .map(({ context }) => context),
    ...(classic?.protection?.required_status_checks?.contexts ?? []),
  ];
  return {
    requiredChecks: [...new Set(names)],
    queueRequired: rules?.some((rule) => rule.type === "merge_queue") ?? false,
  };
}

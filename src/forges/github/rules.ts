import { z } from "zod";
import { PAGE_SIZE, pageOf, segment } from "./addresses.ts";
import type { GitHub } from "./client.ts";
import { isAbsent, namingAccessTo } from "./errors.ts";

const requiredSchema = z.array(z.object({ context: z.string() })).nullish();

const rulesSchema = z.array(
  z.object({ type: z.string(), parameters: z.object({ required_status_checks: requiredSchema }).nullish() }),
);

const branchSchema = z.object({
  name: z.string().optional(),
  commit: z.object({ sha: z.string() }).nullish(),
  protected: z.boolean().nullish(),
  protection: z
    .object({
      required_status_checks: z
        .object({ contexts: z.array(z.string()).nullish(), checks: requiredSchema })
        .nullish(),
    })
    .nullish(),
});

export type Branch = z.infer<typeof branchSchema>;

/** GitHub answers for the new name of a branch that was renamed. */
export function getBranch(github: GitHub, name: string): Promise<Branch> {
  return github.get(`/branches/${segment(name)}`, branchSchema);
}

/** Null when there is no such branch. */
function findBranch(github: GitHub, name: string): Promise<Branch | null> {
  return getBranch(github, name).catch((error: unknown) => (isAbsent(error) ? null : Promise.reject(error)));
}

export async function wasRenamed(github: GitHub, from: string, to: string): Promise<boolean> {
  return (await findBranch(github, from))?.name === to;
}

async function readRulesets(
  github: GitHub,
  branch: string,
  maxAgeMs: number,
): Promise<z.infer<typeof rulesSchema>> {
  const path = `/rules/branches/${segment(branch)}`;
  const first =
    (await github.readFeature("rulesets", () =>
      github.getIfPresent(pageOf(path, 1), rulesSchema, maxAgeMs, []),
    )) ?? [];
  return first.length < PAGE_SIZE ? first : github.list(path, rulesSchema);
}

/** The base's newest commit, and what its rulesets and its classic protection ask for. */
export async function readBase(
  github: GitHub,
  name: string,
  maxAgeMs: number,
): Promise<{ tip: string | null; requiredChecks: string[]; queueRequired: boolean }> {
  const [rules, branch] = await Promise.all([
    readRulesets(github, name, maxAgeMs),
    github.readFeature("branches", () => getBranch(github, name)),
  ]).catch(namingAccessTo(`the rules of ${name}`));

  const classic = branch?.protection?.required_status_checks;
  const required = [
    ...rules.flatMap((rule) => rule.parameters?.required_status_checks ?? []),
    ...(classic?.checks ?? []),
  ];
  return {
    tip: branch?.commit?.sha ?? null,
    requiredChecks: [...new Set([...required.map(({ context }) => context), ...(classic?.contexts ?? [])])],
    queueRequired: rules.some((rule) => rule.type === "merge_queue"),
  };
}

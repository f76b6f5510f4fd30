import { z } from "zod";
import { errorMessage, isUnavailable } from "../../retry/transient.ts";
import type { Forge } from "../forge.ts";
import type { CommitHistory } from "../history.ts";
import { segment } from "../rest/client.ts";
import { namingAccessTo, nullIfAbsent } from "../rest/errors.ts";
import type { GitHub } from "./client.ts";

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

/** GitHub answers for the new name of a branch that was renamed. */
function getBranch(github: GitHub, name: string): Promise<z.infer<typeof branchSchema>> {
  return github.get(`/branches/${segment(name)}`, branchSchema);
}

export async function findBranch(github: GitHub, name: string): ReturnType<Forge["findBranch"]> {
  try {
    const branch = await getBranch(github, name);
    return { name: branch.name ?? name, isProtected: branch.protected === true };
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    return /branch not found/i.test(errorMessage(error)) ? "missing" : null;
  }
}

export async function wasRenamed(github: GitHub, from: string, to: string): Promise<boolean> {
  const branch = await getBranch(github, from).catch(nullIfAbsent);
  return branch?.name === to;
}

async function readRulesets(
  github: GitHub,
  branch: string,
  maxAgeMs: number,
): Promise<z.infer<typeof rulesSchema>> {
  const path = `/rules/branches/${segment(branch)}`;
  const first =
    (await github.readFeature("rulesets", () =>
      github.getIfPresent(github.pageOf(path, 1), rulesSchema, maxAgeMs, []),
    )) ?? [];
  return first.length < github.dialect.paging.size ? first : github.list(path, rulesSchema);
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

const commitSchema = z.object({ sha: z.string() }).transform(({ sha }) => sha);
const comparisonSchema = z
  .object({ merge_base_commit: commitSchema })
  .transform((each) => each.merge_base_commit);

export function historyOf(github: GitHub): CommitHistory {
  return {
    // The answer never changes, so it is kept.
    mergeBase(one, other) {
      const path = `/compare/${one}...${other}?per_page=1`;
      const known = github.host.cache.get(github.url(path))?.value;
      return github
        .getIfPresent(path, comparisonSchema, known ? Number.POSITIVE_INFINITY : 0)
        .catch(namingAccessTo("the history of the base"));
    },
    commitsOf: (pull) => github.list(`/pulls/${pull}/commits`, z.array(commitSchema)).catch(nullIfAbsent),
  };
}

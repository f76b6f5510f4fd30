import { z } from "zod";
import type { PullFacts } from "../../core/model/pull.ts";
import { errorMessage, isUnavailable } from "../../retry/transient.ts";
import type { Forge } from "../forge.ts";
import { type GitHub, PAGE_SIZE, pageOf, segment } from "./client.ts";
import { namingAccessTo, nullIfAbsent } from "./errors.ts";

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

const commitSchema = z.object({ sha: z.string() }).transform(({ sha }) => sha);
const comparisonSchema = z
  .object({ merge_base_commit: commitSchema })
  .transform((each) => each.merge_base_commit);

interface BranchHistory {
  pull: string;
  head: string;
  /** The base's newest commit, if GitHub says. */
  tip: string | null;
  /** The newest commit of the base that the branch was known to hold. */
  fork: string | undefined;
  /** The commit at which GitHub last noted the base for this pull request. */
  noted: string | undefined;
}

type Fork = Pick<PullFacts, "fork" | "purged">;

/** Null when they share no commit, or GitHub does not know one of them. The answer never changes, so it is kept. */
async function mergeBase(github: GitHub, one: string, other: string): Promise<string | null> {
  if (one === other) return one;
  const path = `/compare/${one}...${other}?per_page=1`;
  const known = github.host.cache.get(github.url(path))?.value;
  return github
    .getIfPresent(path, comparisonSchema, known ? Number.POSITIVE_INFINITY : 0)
    .catch(namingAccessTo("the history of the base"));
}

/** For when GitHub gives no comparison. A commit that the base has lost then shows among the pull request's own commits. */
async function findInCommits(github: GitHub, { pull, fork }: BranchHistory): Promise<Fork> {
  if (!fork) return {};
  const commits = await github.list(`/pulls/${pull}/commits`, z.array(commitSchema)).catch(nullIfAbsent);
  return { fork, purged: commits?.includes(fork) ?? false };
}

/** Where the branch leaves its base, and whether it holds a commit that the base once had and has no more. */
export async function readFork(github: GitHub, history: BranchHistory): Promise<Fork> {
  const { head, tip, fork, noted } = history;
  if (fork === tip && (noted ?? tip) === tip) return { fork, purged: false };
  if (!tip) return findInCommits(github, history);
  const shared = await mergeBase(github, tip, head);

  for (const former of new Set([fork, noted])) {
    if (!former || former === tip || former === shared) continue;
    const held = await mergeBase(github, former, head);
    if (held === null || held === shared) continue;
    if ((await mergeBase(github, held, tip)) !== held) return { fork: held, purged: true };
  }
  return shared ? { fork: shared, purged: false } : findInCommits(github, history);
}

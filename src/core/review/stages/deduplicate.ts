import { z } from "zod";
import type { Consult } from "../../ask/question.ts";
import type { Finding } from "../../model/review/review.ts";
import { byPath, type Sifted, sift, worstFirst } from "../findings/finding.ts";
import { isNearby, readAlike } from "../findings/similarity.ts";
import { duplicatesPrompt } from "../prompts/duplicates.ts";
import { dropNoise } from "./noise.ts";

const answerSchema = z.object({ groups: z.array(z.array(z.string())) });

/** A reviewer that reports two findings means two, however alike they read. */
function isDuplicate(group: Finding[], finding: Finding): boolean {
  const [first] = group;
  if (first?.path !== finding.path || !isNearby(first, finding)) return false;
  const own = group.find(({ persona }) => persona === finding.persona);
  if (own) return own.description === finding.description && own.start_line === finding.start_line;
  return readAlike(first.description, finding.description);
}

/**
 * A group becomes its worst finding that is no noise, with the highest severity and confidence of them all,
 * so that no later filter drops it where one of its members would have passed.
 */
function mergedFrom(group: Finding[]): Finding | undefined {
  const ranked = group.toSorted(worstFirst);
  const [worst] = ranked;
  if (!worst) return undefined;
  const confidence = Math.max(...group.map((finding) => finding.confidence));
  return { ...(dropNoise(ranked).kept[0] ?? worst), severity: worst.severity, confidence };
}

function merge(findings: Finding[], groups: Finding[][]): Sifted {
  const merged = new Map(
    groups.flatMap((group) => {
      const one = mergedFrom(group);
      return group.map(({ id }) => [id, one]);
    }),
  );
  const { kept, dropped } = sift(findings, "deduplication", ({ id }) => {
    const one = merged.get(id);
    return one && one.id !== id ? `${one.persona ?? "The reviewer"} reports the same problem` : null;
  });
  return { kept: kept.map((finding) => merged.get(finding.id) ?? finding), dropped };
}

export function mergeAlike(findings: Finding[]): Sifted {
  const groups: Finding[][] = [];
  for (const finding of findings.toSorted(worstFirst)) {
    const group = groups.find((each) => isDuplicate(each, finding));
    if (group) group.push(finding);
    else groups.push([finding]);
  }
  return merge(findings, groups);
}

/** For findings that share a file and a problem, and few words. */
export async function mergeByModel(findings: Finding[], consult: Consult): Promise<Sifted> {
  const candidates = [...byPath(findings).values()]
    .filter((inFile) => new Set(inFile.map(({ persona }) => persona)).size > 1)
    .flat();
  if (candidates.length === 0) return { kept: findings, dropped: [] };

  const prompt = duplicatesPrompt(candidates);
  const answer = await consult({ purpose: "deduplicate", prompt, schema: answerSchema });
  const free = new Set(candidates);
  const groups = (answer?.groups ?? []).flatMap((ids) => {
    const members = candidates.filter((finding) => ids.includes(finding.id) && free.delete(finding));
    return [...byPath(members).values()];
  });
  return merge(findings, groups);
}

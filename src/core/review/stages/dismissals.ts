import { z } from "zod";
import type { Consult } from "../../ask/question.ts";
import type { Dismissal, Finding, History } from "../../model/review/review.ts";
import { type Sifted, sift } from "../findings/finding.ts";
import { likeness } from "../findings/similarity.ts";
import { judgePrompt } from "../prompts/judge.ts";
import { pairWithEarlier } from "./convergence.ts";

/** Of a file's dismissals, the newest that the model is shown. */
const MAX_JUDGED_PER_FILE = 30;

const answerSchema = z.object({ matches: z.array(z.object({ finding: z.string(), dismissal: z.string() })) });

function describe({ finding, reason, by, note }: Dismissal): string {
  return `${by} dismissed it as ${reason} (${finding.id})${note ? `: ${note}` : ""}`;
}

export function dropDismissed(findings: Finding[], { rounds, dismissals }: History): Sifted {
  const earlier = pairWithEarlier(findings, rounds);
  // Two findings that one round reported side by side are two, however alike they read.
  const areKnownToDiffer = (finding: Finding, dismissed: Finding): boolean => {
    const ids = [earlier.get(finding)?.id, dismissed.id];
    return rounds.some((round) => round.findings.filter(({ id }) => ids.includes(id)).length === 2);
  };
  const isSame = (finding: Finding, dismissed: Finding): boolean =>
    finding.id === dismissed.id ||
    (finding.category === dismissed.category &&
      likeness(finding, dismissed) > 0 &&
      !areKnownToDiffer(finding, dismissed));

  return sift(findings, "dismissal", (finding) => {
    const match = dismissals.find((dismissal) => isSame(finding, dismissal.finding));
    return match && describe(match);
  });
}

/** For a dismissed finding that comes back in other words. `dismissals` are newest first. */
export async function judgeDismissed(
  findings: Finding[],
  dismissals: Dismissal[],
  consult: Consult,
): Promise<Sifted> {
  const inFileOf = ({ path }: Finding): Dismissal[] =>
    dismissals.filter(({ finding }) => finding.path === path).slice(0, MAX_JUDGED_PER_FILE);
  const candidates = findings.filter((finding) => inFileOf(finding).length > 0);
  if (candidates.length === 0) return { kept: findings, dropped: [] };

  const prompt = judgePrompt(candidates, [...new Set(candidates.flatMap(inFileOf))]);
  const answer = await consult({ purpose: "judge", prompt, schema: answerSchema });
  return sift(findings, "dismissal", (finding) => {
    const named = answer?.matches.find((match) => match.finding === finding.id)?.dismissal;
    const match = inFileOf(finding).find((dismissal) => dismissal.finding.id === named);
    return match && `The model takes it for a rewording. ${describe(match)}`;
  });
}

import { z } from "zod";
import type { Consult } from "../../ask/question.ts";
import type { Dismissal, Finding, Round } from "../../model/review/review.ts";
import { oneLine } from "../../model/text/outside.ts";
import { type Sifted, sift } from "../findings/finding.ts";
import { coverage, likeness, readAlike } from "../findings/similarity.ts";
import { type Theme, themesPrompt } from "../prompts/themes.ts";

const MAX_THEMES = 10;
const MAX_SHOWN_FINDINGS = 100;
const ACTIVE_COVERAGE = 0.5;

const answerSchema = z.object({
  themes: z.array(
    z.object({ name: z.string().min(1), settled: z.string().nullish(), evidence: z.string().nullish() }),
  ),
});

/** A conclusion counts only if it rests on a finding that was dismissed or refuted, and not on the model's word. */
export async function findThemes(
  rounds: Round[],
  dismissals: Dismissal[],
  consult: Consult,
): Promise<Theme[]> {
  const fates = new Map<string, { finding: Finding; settledBy: string | null }>();
  for (const { refuted, findings } of rounds) {
    for (const finding of refuted)
      fates.set(finding.id, { finding, settledBy: `refuted: ${finding.reason}` });
    for (const finding of findings) {
      const dismissal = dismissals.find((each) => each.finding.id === finding.id);
      // What has been fixed was a problem, and is one again wherever else it turns up.
      const isNoProblem = dismissal && dismissal.reason !== "already-addressed";
      const settledBy = isNoProblem ? `dismissed as ${dismissal.reason}. ${dismissal.note ?? ""}` : null;
      fates.set(finding.id, { finding, settledBy });
    }
  }
  if (fates.size === 0) return [];

  const prompt = themesPrompt([...fates.values()].slice(-MAX_SHOWN_FINDINGS));
  const answer = await consult({ purpose: "themes", prompt, schema: answerSchema });
  return (answer?.themes ?? []).slice(0, MAX_THEMES).map(({ name, settled, evidence }) => ({
    name: oneLine(name, 100),
    settled: settled && fates.get(evidence ?? "")?.settledBy ? oneLine(settled, 400) : null,
  }));
}

/** A theme hides no critical finding, and none that stood in the last round. */
export function dropSettled(findings: Finding[], themes: Theme[], lastRound: Finding[]): Sifted {
  return sift(findings, "theme", (finding) => {
    if (finding.severity === "critical" || lastRound.some((other) => likeness(finding, other) > 0))
      return null;
    const theme = themes.find(({ settled }) => settled && readAlike(settled, finding.description));
    return theme && `Earlier rounds settled the theme "${theme.name}": ${theme.settled}`;
  });
}

/** The names of the themes that a present finding is about. */
export function activeThemes(themes: Theme[], findings: Finding[]): string[] {
  const texts = findings.map(({ description, suggestion }) => `${description} ${suggestion}`);
  return themes
    .map(({ name }) => name)
    .filter((name) => texts.some((text) => coverage(name, text) >= ACTIVE_COVERAGE));
}

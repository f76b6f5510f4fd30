import { createHash } from "node:crypto";
import type { Ask } from "../../src/core/ask/question.ts";
import type { Persona } from "../../src/core/model/review/personas.ts";
import type { Finding } from "../../src/core/model/review/review.ts";
import { reviewerAnswerSchema, toFinding } from "../../src/core/review/answer.ts";
import { splitDiff } from "../../src/core/review/change/split.ts";
import { type Briefing, reviewerPrompt } from "../../src/core/review/prompts/reviewer.ts";
import type { GitChange } from "../../system/git/change.ts";

/** From its content, so that the same finding has the same id without any history. */
function withIds(repository: string, findings: Omit<Finding, "id">[]): Finding[] {
  const repeats = new Map<string, number>();
  return findings.map((finding) => {
    const content = JSON.stringify([repository, finding.path, finding.start_line, finding.description]);
    const repeat = repeats.get(content) ?? 0;
    repeats.set(content, repeat + 1);
    return { id: createHash("sha256").update(`${content}${repeat}`).digest("hex").slice(0, 10), ...finding };
  });
}

/** Each persona reads each part of the diff. Without personas, one reviewer does. One that fails fails them all. */
export async function runPasses(
  { repository, change, personas }: { repository: string; change: GitChange; personas: Persona[] },
  briefing: Briefing,
  ask: Ask,
): Promise<Finding[]> {
  const parts = splitDiff(change.files);
  const checkout = { root: change.git.cwd, changedPaths: new Set(briefing.paths) };
  const passes = (personas.length > 0 ? personas : [null]).flatMap((persona) =>
    parts.map(async (text, index) => {
      const { findings } = await ask({
        purpose: persona ? `review:${persona.slug}` : "review",
        prompt: reviewerPrompt(persona, briefing, { text, number: index + 1, count: parts.length }),
        schema: reviewerAnswerSchema,
        model: persona?.model,
      });
      return findings.map((finding) => toFinding(finding, persona?.slug ?? null, checkout));
    }),
  );
  return withIds(repository, (await Promise.all(passes)).flat());
}

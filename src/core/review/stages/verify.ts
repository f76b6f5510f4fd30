import { z } from "zod";
import type { Consult } from "../../ask/question.ts";
import { pack } from "../../model/pack.ts";
import type { Finding } from "../../model/review/review.ts";
import { MAX_PART_CHARS } from "../change/split.ts";
import { type Sifted, sift } from "../findings/finding.ts";
import { type Exhibit, verificationPrompt } from "../prompts/verification.ts";

/** A file goes to the model whole or not at all: a verdict on a part could refute a true finding. */
export const MAX_VERIFIED_CHARS = 300_000;

const answerSchema = z.object({
  verdicts: z.array(z.object({ id: z.string(), confirmed: z.boolean(), reason: z.string().nullish() })),
});

async function refutations(exhibits: Exhibit[], consult: Consult): Promise<[string, string][]> {
  const answer = await consult({
    purpose: "verify",
    prompt: verificationPrompt(exhibits),
    schema: answerSchema,
  });
  const shown = exhibits.flatMap(({ findings }) => findings.map(({ id }) => id));
  return (answer?.verdicts ?? [])
    .filter(({ id, confirmed }) => !confirmed && shown.includes(id))
    .map(({ id, reason }) => [id, reason?.trim() || "The whole file does not bear it out"]);
}

/** Only a verdict against a finding drops it. One that gets no verdict stays. */
export async function verify(findings: Finding[], exhibits: Exhibit[], consult: Consult): Promise<Sifted> {
  const sizeOf = ({ content, diff }: Exhibit): number => (content?.length ?? 0) + diff.length;
  const batches = pack(exhibits, sizeOf, MAX_PART_CHARS);
  const refuted = new Map((await Promise.all(batches.map((batch) => refutations(batch, consult)))).flat());
  return sift(findings, "verification", ({ id }) => refuted.get(id));
}

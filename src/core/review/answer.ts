import { z } from "zod";
import { MAX_FINDING_TEXT } from "../model/review/limits.ts";
import type { Finding } from "../model/review/review.ts";
import { CATEGORIES, type Category, SEVERITIES } from "../model/review/vocabulary.ts";
import { clip } from "../model/text/outside.ts";

/** A reviewer that names no confidence has voiced no doubt, so this passes every threshold. */
const UNSTATED_CONFIDENCE = 80;

function categoryOf(name: string): Category {
  const known = CATEGORIES.find((category) => name.startsWith(category));
  return known ?? (/correct|logic|error|defect|race|type/.test(name) ? "bug" : "maintainability");
}

const wordSchema = z.string().trim().toLowerCase();
const textSchema = z.string().transform((text) => clip(text.trim(), MAX_FINDING_TEXT));
const lineSchema = z.coerce.number().int().min(1).nullable().catch(null);

/** Read as a score, 0.9 would hide a finding that the reviewer is sure of. */
const confidenceSchema = z
  .union([
    z.number(),
    z
      .string()
      .regex(/^\d+(\.\d+)?%?$/)
      .transform(Number.parseFloat),
  ])
  .pipe(z.number().min(0).max(100))
  .transform((value) => Math.round(value <= 1 ? value * 100 : value));

const reportedSchema = z.object({
  severity: wordSchema.pipe(z.enum(SEVERITIES)),
  category: wordSchema.transform(categoryOf),
  path: z.string().min(1).max(4096),
  start_line: lineSchema,
  end_line: lineSchema,
  description: textSchema.pipe(z.string().min(1)),
  suggestion: textSchema.nullish(),
  confidence: confidenceSchema.nullish(),
});

/** It forgives spelling, and nothing that could make a finding vanish. */
export const reviewerAnswerSchema = z.object({ findings: z.array(reportedSchema) });

export interface ReviewedCheckout {
  root: string;
  changedPaths: Set<string>;
}

/** Models write `./a.js`, the diff's `b/a.js`, `a.js:3`, the absolute path, or the quoted form that the prompt shows. */
function pathIn(written: string, { root, changedPaths }: ReviewedCheckout): string {
  const relative = (written.startsWith(`${root}/`) ? written.slice(root.length + 1) : written).trim();
  const plain = relative.replace(/^\.\/(?=.)/, "");
  const spellings = [written, plain, plain.replace(/:\d+([-:]\d+)?$/, "")].flatMap((path) => [
    path,
    path.replace(/^[ab]?\//, ""),
    path.normalize("NFD"),
  ]);
  const quoted = [...changedPaths].find((path) => JSON.stringify(path) === plain);
  return spellings.find((path) => changedPaths.has(path)) ?? quoted ?? (plain || written);
}

export function toFinding(
  reported: z.infer<typeof reportedSchema>,
  persona: string | null,
  checkout: ReviewedCheckout,
): Omit<Finding, "id"> {
  const lines = [reported.start_line, reported.end_line].filter((line) => line !== null);
  return {
    severity: reported.severity,
    category: reported.category,
    path: pathIn(reported.path, checkout),
    start_line: lines.length > 0 ? Math.min(...lines) : null,
    end_line: lines.length > 0 ? Math.max(...lines) : null,
    description: reported.description,
    suggestion: reported.suggestion ?? "",
    confidence: reported.confidence ?? UNSTATED_CONFIDENCE,
    persona,
  };
}

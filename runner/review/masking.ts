import { MAX_FINDING_TEXT, MAX_NOTE } from "../../src/core/model/review/limits.ts";
import type { Review } from "../../src/core/model/review/review.ts";
import { clip } from "../../src/core/model/text/outside.ts";
import { mapTexts } from "../../src/core/review/record.ts";
import type { Masker } from "../secrets/mask.ts";

/** A reviewer quotes what it reads, and its words may end up on a public pull request. */
export function maskReview(review: Review, masker: Masker): Review {
  const masked = mapTexts(review, (text) => clip(masker.mask(text), MAX_FINDING_TEXT));
  return { ...masked, warnings: review.warnings.map((text) => clip(masker.mask(text), MAX_NOTE)) };
}

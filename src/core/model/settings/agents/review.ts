import { z } from "zod";
import { type Persona, resolvePersonas } from "../../review/personas.ts";
import {
  type Lender,
  RESPONDENT_DEFAULTS,
  type Respondent,
  resolveRespondent,
  respondentShape,
} from "./respondent.ts";

const textSchema = z.string().min(1).optional();

const personaSchema = z.strictObject({
  slug: z.string().regex(/^[^,\p{Cc}]{1,64}$/u, "Use up to 64 characters, with no comma"),
  model: textSchema,
  focus: textSchema,
});

/** Nothing has a default here, so that a project's section can be laid over the top level's. */
export const reviewSectionSchema = z.strictObject({
  ...respondentShape,
  personas: z.array(personaSchema).max(20).optional(),
  single: z.boolean().optional(),
  in_session: z.boolean().optional(),
  max_rounds: z.int().min(1).max(20).optional(),
});

export const REVIEW_DEFAULTS = { ...RESPONDENT_DEFAULTS, single: false, in_session: false, max_rounds: 5 };

export type ReviewSection = z.infer<typeof reviewSectionSchema> & typeof REVIEW_DEFAULTS;

export interface ReviewSettings extends Omit<typeof REVIEW_DEFAULTS, "timeout"> {
  respondent: Respondent;
  personas: Persona[];
}

export function resolveReview(section: ReviewSection, lender: Lender): ReviewSettings {
  const { personas, single, in_session, max_rounds } = section;
  const respondent = resolveRespondent(section, lender);
  return { respondent, personas: resolvePersonas(personas), single, in_session, max_rounds };
}

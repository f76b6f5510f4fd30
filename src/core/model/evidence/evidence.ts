import { z } from "zod";
import { guardFindingSchema } from "./guard.ts";

export const proofSchema = z
  .object({
    status: z
      .enum(["proven", "passes_without", "no_tests", "inconclusive"])
      .describe("`proven`: the new and changed tests fail without the change, and pass with it"),
    detail: z.string().describe("The result in a sentence, without its full stop"),
    tests: z.array(z.string()).describe("The test files that were run"),
    could_not_load: z
      .boolean()
      .describe(
        "Without the change, the tests failed on an import, on a missing file or in the compiler, before any assertion",
      ),
  })
  .meta({ id: "Proof" });

export type Proof = z.infer<typeof proofSchema>;

const vettedFindingSchema = guardFindingSchema.extend({
  blob: z
    .string()
    .optional()
    .describe(
      "For a finding about a whole file, git's id of its content. An acceptance ends when that changes",
    ),
});

export type VettedFinding = z.infer<typeof vettedFindingSchema>;

/** What a runner has found out about the commit that it pushed. */
export const vettingSchema = z.object({
  checks: z.array(z.string()).describe("The project's checks, all of which have passed"),
  findings: z.array(vettedFindingSchema).describe("The guard's, with the stops first"),
  omitted_stops: z.int().min(0).describe("How many stops did not fit in `findings`"),
  proof: proofSchema.nullable().describe("Null when the project asks for none"),
});

export type Vetting = z.infer<typeof vettingSchema>;

const rowSchema = z.object({
  name: z.enum(["Checks", "Proof", "Guard", "Review", "Cost"]),
  state: z.enum(["good", "attention", "neutral"]),
  text: z.string(),
});

export type EvidenceRow = z.infer<typeof rowSchema>;

const shownFindingSchema = vettedFindingSchema.extend({
  key: z.string().describe("The same for this finding in every commit"),
  agent_reason: z.string().nullable().describe("Why the agent kept a stop"),
  accepted_by: z.string().nullable(),
});

export type ShownFinding = z.infer<typeof shownFindingSchema>;

export const evidenceSchema = z
  .object({
    commit: z.string().describe("The branch's present commit"),
    rows: z.array(rowSchema).describe("The block on the pull request, line by line"),
    findings: z.array(shownFindingSchema).describe("The guard's first findings, with the stops first"),
    open_stops: z.int().describe("How many stops no person has accepted"),
  })
  .meta({ id: "Evidence" });

/** Why a commit can be trusted, as its pull request, the API and the dashboard show it. */
export type Evidence = z.infer<typeof evidenceSchema>;

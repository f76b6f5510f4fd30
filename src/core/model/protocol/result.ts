import { z } from "zod";
import { MAX_REPORT_ITEMS, MAX_REPORT_LINE, MAX_REPORT_TEXT } from "./constants.ts";

export const MAX_REPLIES = 5 * MAX_REPORT_ITEMS;
export const MAX_REPLY = 4000;

export const resultSchema = z.object({
  outcome: z
    .enum(["changed", "answered", "question"])
    .optional()
    .describe("`answered`: no change is needed. `question`: a person must decide"),
  title: z.string().max(MAX_REPORT_LINE).optional(),
  description: z
    .string()
    .max(MAX_REPORT_TEXT)
    .optional()
    .describe("Of the whole pull request. With `answered` or `question`, it is the answer or the question"),
  replies: z
    .array(z.object({ id: z.string().max(MAX_REPORT_LINE), text: z.string().max(MAX_REPLY) }))
    .max(MAX_REPLIES)
    .optional(),
  reason: z.string().max(MAX_REPLY).optional().describe("Why what the guard has stopped should stay"),
  refactoring: z
    .boolean()
    .optional()
    .describe("Behaviour is unchanged, so no test can fail without the change"),
});

/** What an agent has written to `RONDO_RESULT`. */
export type TurnResult = z.infer<typeof resultSchema>;

export const handedThreadSchema = z.object({
  id: z.string(),
  path: z.string().describe("Empty for a thread on the change as a whole"),
  line: z.int().nullable().describe("Null where the present file does not have the line"),
  quote: z.string().optional().describe("The line itself, where it was deleted or has changed since"),
  author: z.string().describe("Of the latest comment"),
  body: z.string(),
  earlier: z.array(z.object({ author: z.string(), body: z.string() })).optional(),
});

/** One entry of `RONDO_THREADS`. */
export type HandedThread = z.infer<typeof handedThreadSchema>;

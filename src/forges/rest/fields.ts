import { z } from "zod";
import { clip } from "../../core/model/text/outside.ts";

export const timeSchema = z
  .string()
  .nullish()
  .transform((time) => (time ? Date.parse(time) : null));

/** A text that may be missing. No more than `maxLength` of it is kept. */
export function textSchema(maxLength: number): z.ZodType<string> {
  return z
    .string()
    .nullish()
    .transform((text) => clip(text ?? "", maxLength));
}

export const commentBodySchema = textSchema(65_536);
export const pullBodySchema = textSchema(20_000);

/** A list that a forge may give as null when it is empty. */
export function listSchema<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
}

/** A time in a query, in whole seconds. */
export function timeInQuery(at: number): string {
  return new Date(at).toISOString().replace(/\.\d+Z$/, "Z");
}

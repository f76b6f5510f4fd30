import { z } from "zod";

/** A token that the server made cannot be guessed. An `api_token` can. */
export const GENERATED_TOKEN = /^rondo_(user|runner|join)_/;

export const apiTokenSchema = z
  .string()
  .regex(/^[!-~]{1,500}$/, "Expected 1 to 500 ASCII characters, with no space")
  .refine(
    (token) => !GENERATED_TOKEN.test(token),
    "A token that Rondo made works as it is. Choose a value of your own",
  );

function isOrigin(text: string): boolean {
  return /^https?:\/\/[^/?#@*\s]+\/?$/i.test(text) && URL.canParse(text);
}

/** Resolves to the origin as a browser spells it. */
export const corsOriginSchema = z
  .string()
  .refine(
    (text) => text === "*" || isOrigin(text),
    "Expected an origin with no path, such as https://example.com, or *",
  )
  .transform((text) => (text === "*" ? text : new URL(text).origin));

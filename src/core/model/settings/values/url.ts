import { z } from "zod";

export const httpUrlSchema = z.url({ protocol: /^https?$/, error: "Expected an http or https URL" });

/** A URL that paths are appended to. */
export const baseUrlSchema = httpUrlSchema.transform((url) => url.replace(/\/+$/, ""));

import { stringify } from "yaml";
import { BLANK_FACTS } from "../../src/core/backlog/plans/lifecycle.ts";
import { type Metadata, metadataSchema } from "../../src/core/model/backlog/plan.ts";
import { parseSource } from "../config/source.ts";
import { type IssuePlace, requireTime } from "./description.ts";

/** Returns the metadata that gh-worker assumes for a plan that has no metadata file. */
export function defaultMetadata({ repository, number }: IssuePlace, modifiedAt: Date): Metadata {
  const created_at = modifiedAt.toISOString().replace("Z", "+00:00");
  return { issue_number: number, repository, created_at, status: "pending", ...BLANK_FACTS };
}

/** A missing field takes its default. Its errors name the file. */
export function parseMetadata(text: string, file: string, defaults: Metadata): Metadata {
  const source = parseSource(text, file);
  if (typeof source.value !== "object" || source.value === null || Array.isArray(source.value)) {
    throw new Error(`${file}: Expected fields such as \`status: pending\``);
  }
  const given = Object.entries(source.value).flatMap(([key, value]) => {
    if (value === null && key in defaults) return [];
    // A commit's hash can look like a number.
    const isText = key in defaults && key !== "issue_number" && typeof value !== "object";
    const typed = isText && typeof value !== "string" ? (source.typed([key]) ?? String(value)) : value;
    if (key === "issue_number") return [[key, Number(typed)]];
    return [[key, key === "status" ? String(typed).toLowerCase() : typed]];
  });

  const { data, error } = metadataSchema.safeParse({ ...defaults, ...Object.fromEntries(given) });
  if (!data) throw new Error(error.issues.map((issue) => source.describe(issue)).join("; "));
  for (const key of ["created_at", "completed_at", "merged_at"] as const) {
    const value = data[key];
    if (value !== null) requireTime(source.describe({ path: [key], message: "It" }), value);
  }
  return data;
}

/** Python reads YAML 1.1, where a time or `no` without quotes would not be text. */
export function writeMetadata(metadata: Metadata): string {
  return stringify(metadata, { version: "1.1", lineWidth: 0, singleQuote: true });
}

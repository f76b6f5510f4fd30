import { z } from "zod";
import type { Config } from "../schema.ts";
import { leavesOf } from "./keys.ts";
import { isSecretKey, MASK, maskUrlCredentials } from "./masking.ts";

const valueSchema = z.union([z.string(), z.number(), z.boolean(), z.null()]);
type Value = z.infer<typeof valueSchema>;

export const changeSchema = z.object({
  key: z.string(),
  change: z.enum(["added", "changed", "removed"]),
  before: valueSchema.optional(),
  after: valueSchema.optional(),
});

export type SettingChange = z.infer<typeof changeSchema>;

/** What is kept of a configuration to compare the next with. Of a secret, that is only its digest. */
export type Outline = Record<string, { shown: Value; digest: string }>;

/** `secretKeys` are further keys to mask: only the sender knows that a command was expanded from a secret. */
export async function outlineOf(
  config: Config,
  secretKeys: string[],
  digestOf: (text: string) => Promise<string>,
): Promise<Outline> {
  const marked = new Set(secretKeys);
  const entries = leavesOf(config).map(async ({ key, path, value }) => {
    const plain = typeof value === "string" ? maskUrlCredentials(value) : value;
    const shown = marked.has(key) || isSecretKey(path) ? MASK : plain;
    return [key, { shown, digest: await digestOf(JSON.stringify([key, value])) }];
  });
  return Object.fromEntries(await Promise.all(entries));
}

export function differenceOf(before: Outline, after: Outline): SettingChange[] {
  const keys = new Set([...Object.keys(after), ...Object.keys(before)]);
  return [...keys].flatMap((key): SettingChange[] => {
    const [old, next] = [before[key], after[key]];
    if (old?.digest === next?.digest) return [];
    const change = old && next ? "changed" : next ? "added" : "removed";
    return [{ key, change, before: old && next?.shown === MASK ? MASK : old?.shown, after: next?.shown }];
  });
}

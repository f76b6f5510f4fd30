import { z } from "zod";
import { variableNameSchema } from "./environment.ts";
import { isLoopback, isRegistry, parseHost, REGISTRIES } from "./hosts.ts";

function problemWithHost(entry: string): string | null {
  if (isRegistry(entry)) return null;
  if (/^\d+$/.test(entry)) return `For a port of this machine, write "127.0.0.1:${entry}"`;
  const rule = parseHost(entry);
  if (!rule)
    return "Expected a host such as example.com, *.example.com or example.com:8443, without a scheme or path";
  if (rule.port !== null) return null;
  if (isLoopback(rule.host))
    return `Name the one port of this machine that it may reach, as in ${entry}:5432`;
  // A name with no dot and no port is nearly always a misspelt short name.
  if (/[.:]/.test(rule.host)) return null;
  return `The short names are ${Object.keys(REGISTRIES).join(", ")}. For a host called ${entry}, add its port`;
}

const hostSchema = z.string().superRefine((entry, context) => {
  const message = problemWithHost(entry);
  if (message) context.addIssue({ code: "custom", message });
});

/** What a sandbox may do beyond its own folders and its model. */
export const grantsSchema = z.strictObject({
  network: z.array(hostSchema).default([]),
  read: z.array(z.string().min(1)).default([]),
  write: z.array(z.string().min(1)).default([]),
  env: z.array(variableNameSchema).default([]),
});

export type Grants = z.infer<typeof grantsSchema>;

export const sandboxSchema = z.union(
  [z.boolean(), grantsSchema],
  "Expected true, false, or a section with network, read, write and env",
);

/** Null when there is to be no sandbox. */
export function grantsOf(setting: z.infer<typeof sandboxSchema> | undefined): Grants | null {
  return setting === true ? { network: [], read: [], write: [], env: [] } : setting || null;
}

import { dirname } from "node:path";
import { z } from "zod";
import { agentPathsSchema } from "../../src/core/model/settings/agents/agent-section.ts";
import { sandboxSchema } from "../../src/core/model/settings/policies/sandbox.ts";
import { readText } from "../text-file.ts";
import { checkText, settingsOf } from "./document.ts";
import { absolutePath, programPath, resolveGrants } from "./paths.ts";

const folderSchema = z.string().min(1).nullish();

export const machineSchema = z.strictObject({
  data: folderSchema,
  slots: z.int().min(1).max(1000).optional(),
  labels: z.array(z.string().min(1).max(64)).max(64).optional(),
  workspace_root: folderSchema,
  repository_path: folderSchema,
  agent: agentPathsSchema.optional(),
  sandbox: sandboxSchema.optional(),
  trusted_commands: z.array(z.string().min(1)).optional(),
});

export type MachineSettings = z.infer<typeof machineSchema>;

export function readMachineSettings(file: string): MachineSettings {
  const settings = settingsOf(checkText(machineSchema, readText(file), file, process.env));
  const folder = dirname(file);
  for (const key of ["data", "workspace_root", "repository_path"] as const) {
    settings[key] &&= absolutePath(settings[key], folder);
  }
  resolveGrants(settings.sandbox, folder);
  const { agent = {} } = settings;
  for (const key of agentPathsSchema.keyof().options) agent[key] &&= programPath(agent[key], folder);
  return settings;
}

import { existsSync } from "node:fs";
import { configPath } from "../xdg.ts";
import type { MachineSettings } from "./machine-schema.ts";

export const DEFAULT_SLOTS = 4;

let settings: MachineSettings = {};

export function machineFile(): string {
  return configPath("rondo", "config.yaml");
}

/** Called once, before a command's action. Without the file, no parser is loaded. */
export async function loadMachineSettings(): Promise<void> {
  const file = machineFile();
  if (existsSync(file)) settings = (await import("./machine-schema.ts")).readMachineSettings(file);
}

/** What belongs to this machine and not to the team. Its paths are absolute. */
export function machineSettings(): MachineSettings {
  return settings;
}

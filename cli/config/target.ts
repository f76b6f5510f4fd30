import { existsSync } from "node:fs";
import type { z } from "zod";
import { type Config, configSchema } from "../../src/core/model/settings/schema.ts";
import { defaultDataDir } from "../data-folder.ts";
import { note } from "../output.ts";
import { UsageError } from "../usage.ts";
import { findConfigFile, requireConfigFile } from "./find.ts";
import { parseKey } from "./key.ts";
import { DEFAULT_SLOTS, machineFile } from "./machine.ts";
import { type MachineSettings, machineSchema } from "./machine-schema.ts";
import { withDefaults } from "./resolved.ts";
import { keysAt, shapeOf, shapesAt } from "./shape.ts";

export interface TargetOptions {
  config?: string;
  machine?: boolean;
}

/** The file that `get`, `set` and `list` work on. */
export interface ConfigTarget<Settings = unknown> {
  file: string;
  /** False until the first `set`. */
  exists: boolean;
  schema: z.ZodType<Settings>;
  withDefaults(settings: Settings): unknown;
}

function machineTarget(): ConfigTarget<MachineSettings> {
  const file = machineFile();
  return {
    file,
    exists: existsSync(file),
    schema: machineSchema,
    withDefaults: (settings) => ({ data: defaultDataDir(), slots: DEFAULT_SLOTS, labels: [], ...settings }),
  };
}

function configTarget(given: string | undefined): ConfigTarget<Config> {
  const file = requireConfigFile(given);
  return { file, exists: existsSync(file), schema: configSchema, withDefaults };
}

/** A key that only the machine settings have goes there, and so do the shared ones when there is no rondo.yaml. */
function belongsToMachine(key: string): boolean {
  const path = parseKey(key);
  const shape = shapeOf(machineSchema);
  if (!keysAt(shape, []).includes(String(path[0]))) return false;
  if (!keysAt(shapeOf(configSchema), []).includes(String(path[0]))) return true;
  return findConfigFile() === null && shapesAt(shape, path).length > 0;
}

export function chooseTarget({ config, machine }: TargetOptions, key?: string): ConfigTarget {
  if (machine && config) throw new UsageError("Give --machine or --config, and not both");
  const isMachine = machine || (config === undefined && key !== undefined && belongsToMachine(key));
  return isMachine ? machineTarget() : configTarget(config);
}

/** With no file to read, every setting has its default. */
export function chooseTargetToRead(options: TargetOptions, key?: string): ConfigTarget {
  const isNamed = options.machine || options.config !== undefined;
  if (isNamed || findConfigFile() || (key !== undefined && belongsToMachine(key)))
    return chooseTarget(options, key);
  note(`note: There is no rondo.yaml in ${process.cwd()} or above it, so the defaults are shown`);
  return { ...configTarget("rondo.yaml"), exists: false };
}

import { dirname } from "node:path";
import { type Config, configSchema } from "../../src/core/model/settings/schema.ts";
import { readText } from "../text-file.ts";
import { checkText, settingsOf } from "./document.ts";
import { requireConfigFile } from "./find.ts";
import { notesOn } from "./notes.ts";
import { resolvePaths } from "./paths.ts";

export interface LoadedConfig {
  /** Absolute. */
  file: string;
  config: Config;
  /** The environment variables that it was expanded from. */
  variables: Record<string, string>;
  warnings: string[];
}

const NEEDED_TO_ASK = ["review", "agent", "agent_config", "api_url"];

/**
 * Loads this file, or the nearest `rondo.yaml`. Its error has a line for each problem.
 * With `allowsUnset`, only the settings for asking a model need their variables, and the others hold stand-ins.
 */
export function loadConfig(
  given?: string,
  env: NodeJS.ProcessEnv = process.env,
  { allowsUnset = false } = {},
): LoadedConfig {
  const file = requireConfigFile(given);
  const checked = checkText(configSchema, readText(file), file, env);
  const unset = checked.unset.filter(
    ({ path }) => !allowsUnset || path.some((key) => NEEDED_TO_ASK.includes(String(key))),
  );
  const config = settingsOf({ ...checked, unset });
  resolvePaths(config, dirname(file));

  const warnings = notesOn(checked.written).map((each) => checked.source.describe(each));
  return { file, config, variables: checked.variables, warnings };
}

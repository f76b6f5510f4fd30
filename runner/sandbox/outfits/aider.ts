import { join } from "node:path";
import { parse } from "yaml";
import { type Outfit, readSettings, textOf } from "./outfit.ts";
import { MODEL_PROVIDERS, relayProvider } from "./providers.ts";

const FILE = ".aider.conf.yml";
const AS_VARIABLES = {
  "openai-api-key": "OPENAI_API_KEY",
  "anthropic-api-key": "ANTHROPIC_API_KEY",
  "openai-api-base": "OPENAI_API_BASE",
};

export function outfitAider(outfit: Outfit): void {
  const { "api-key": listed = [], ...settings } = readSettings(join(outfit.userHome, FILE), parse);
  const env = { ...outfit.outside };
  for (const [setting, variable] of Object.entries(AS_VARIABLES)) {
    env[variable] = env[`AIDER_${variable}`] ?? textOf(settings[setting]) ?? env[variable] ?? "";
    delete settings[setting];
  }
  for (const entry of [listed].flat()) {
    const [, provider, key] = /^(\w+)=(.+)$/.exec(textOf(entry) ?? "") ?? [];
    if (provider && key) env[`${provider.toUpperCase()}_API_KEY`] = key;
  }

  outfit.pass(/^(AIDER_(?!OPENAI_API_BASE)|LITELLM_)/);
  for (const provider of Object.values(MODEL_PROVIDERS)) relayProvider(outfit, provider, env);
  // JSON is YAML too.
  outfit.write(FILE, JSON.stringify(settings));
  outfit.link(outfit.userHome, "", [".aider.model.settings.yml", ".aider.model.metadata.json"]);
  outfit.readable.push(
    ...[env.AIDER_MODEL_METADATA_FILE, env.AIDER_MODEL_SETTINGS_FILE].flatMap((file) => file ?? []),
  );
}

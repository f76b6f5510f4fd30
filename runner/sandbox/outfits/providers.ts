import type { Environment } from "../../../system/environment.ts";
import type { Outfit } from "./outfit.ts";

export interface ModelProvider {
  /** The variables that may hold its key, and those by which programs are told another address. */
  keys: string[];
  addresses: string[];
  /** The address that those variables replace. */
  url: string;
}

export const MODEL_PROVIDERS = {
  anthropic: {
    keys: ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN"],
    addresses: ["ANTHROPIC_BASE_URL", "ANTHROPIC_API_BASE"],
    url: "https://api.anthropic.com",
  },
  openai: {
    keys: ["OPENAI_API_KEY", "CODEX_API_KEY"],
    addresses: ["OPENAI_BASE_URL", "OPENAI_API_BASE"],
    url: "https://api.openai.com/v1",
  },
  openrouter: {
    keys: ["OPENROUTER_API_KEY"],
    addresses: ["OPENROUTER_API_BASE"],
    url: "https://openrouter.ai/api/v1",
  },
  deepseek: { keys: ["DEEPSEEK_API_KEY"], addresses: ["DEEPSEEK_API_BASE"], url: "https://api.deepseek.com" },
  groq: { keys: ["GROQ_API_KEY"], addresses: ["GROQ_API_BASE"], url: "https://api.groq.com/openai/v1" },
  mistral: { keys: ["MISTRAL_API_KEY"], addresses: ["MISTRAL_API_BASE"], url: "https://api.mistral.ai/v1" },
  xai: { keys: ["XAI_API_KEY"], addresses: ["XAI_API_BASE"], url: "https://api.x.ai/v1" },
} satisfies Record<string, ModelProvider>;

/** The hosts that an agent needs with a subscription's login, by provider. */
export const LOGIN_HOSTS = {
  anthropic: ["api.anthropic.com:443", "platform.claude.com:443", "console.anthropic.com:443"],
  openai: ["chatgpt.com:443", "auth.openai.com:443"],
};

/** Gives the agent the provider's variables, with the relay's address and placeholders. Null when `env` has none. */
export function relayProvider(
  outfit: Outfit,
  { keys, addresses, url }: ModelProvider,
  env: Environment = outfit.outside,
) {
  const address = addresses.map((name) => env[name]).find(Boolean);
  if (!address && !keys.some((name) => env[name])) return null;
  const route = outfit.gate.models.route(address ?? url);
  for (const name of addresses) outfit.variables[name] = route.url;
  for (const name of keys) if (env[name]) outfit.variables[name] = route.conceal(env[name]);
  return route;
}

import { join } from "node:path";
import { parse, stringify } from "smol-toml";
import { removePlain } from "../../../system/plain-files.ts";
import { type Outfit, readSettings, type SettingsPart, sectionOf, textOf } from "./outfit.ts";
import { LOGIN_HOSTS, MODEL_PROVIDERS, relayProvider } from "./providers.ts";

const { openai } = MODEL_PROVIDERS;
const SHARED = ["AGENTS.md", "AGENTS.override.md", "prompts", "rules", "agents", "hooks.json"];

/** Each provider gets variables of its own, since two may share a key and differ in their address. */
function relayed(outfit: Outfit, provider: SettingsPart, index: number): SettingsPart {
  const { env_key, experimental_bearer_token: token, http_headers, env_http_headers, ...inner } = provider;
  const route = outfit.gate.models.route(textOf(provider.base_url) ?? openai.url);
  const variableAt = (name: unknown): string | undefined => outfit.outside[textOf(name) ?? ""];
  const headers = [
    ...Object.entries(sectionOf(http_headers)).map(([name, value]) => [name, textOf(value)]),
    ...Object.entries(sectionOf(env_http_headers)).map(([name, variable]) => [name, variableAt(variable)]),
  ].flatMap(([name = "", value]) => (value ? [[name, route.conceal(value, name)]] : []));

  const key = variableAt(env_key) ?? textOf(token);
  const variable = key ? `RONDO_MODEL_KEY_${index}` : textOf(env_key);
  if (key && variable) outfit.variables[variable] = route.conceal(key);
  return {
    ...inner,
    base_url: route.url,
    http_headers: Object.fromEntries(headers),
    ...(variable && { env_key: variable }),
  };
}

/** OpenAI's own API, for which Codex has a key in a variable or in its login file, or else a subscription. */
function relayOpenAi(outfit: Outfit, folder: string, settings: SettingsPart): SettingsPart {
  const file = join(folder, "auth.json");
  const login = readSettings(file);
  const address = textOf(settings.openai_base_url);
  if (login.tokens && !outfit.outside.CODEX_API_KEY) {
    outfit.gate.allow(...LOGIN_HOSTS.openai);
    outfit.logins.push({ file, name: ".codex/auth.json", keys: ["auth_mode", "tokens", "last_refresh"] });
    return address ? { openai_base_url: outfit.gate.models.route(address).url } : {};
  }

  const stored = textOf(login.OPENAI_API_KEY);
  const env = {
    ...outfit.outside,
    ...(address && { OPENAI_BASE_URL: address }),
    ...(stored && { OPENAI_API_KEY: stored }),
  };
  const route = relayProvider(outfit, openai, env);
  if (stored)
    outfit.write(
      ".codex/auth.json",
      JSON.stringify({ auth_mode: "apikey", OPENAI_API_KEY: outfit.variables.OPENAI_API_KEY }),
    );
  else removePlain(outfit.home, ".codex/auth.json");
  return route ? { openai_base_url: route.url } : {};
}

export function outfitCodex(outfit: Outfit): void {
  const folder = outfit.outside.CODEX_HOME ?? join(outfit.userHome, ".codex");
  const settings = readSettings(join(folder, "config.toml"), parse);
  outfit.share(folder, ".codex", SHARED);
  const providers = Object.entries(sectionOf(settings.model_providers));
  for (const server of Object.values(sectionOf(settings.mcp_servers)))
    outfit.allowCommand([sectionOf(server).command, sectionOf(server).args].flat());

  const inner = {
    ...settings,
    ...relayOpenAi(outfit, folder, settings),
    model_providers: Object.fromEntries(
      providers.map(([id, provider], index) => [id, relayed(outfit, sectionOf(provider), index)]),
    ),
    projects: { [outfit.boundary.workspace]: { trust_level: "trusted" } },
    cli_auth_credentials_store: "file",
    // This traffic would be refused, and reported in every session.
    check_for_update_on_startup: false,
    analytics: { enabled: false },
    features: { plugins: settings.plugins !== undefined, ...sectionOf(settings.features) },
  };
  outfit.write(".codex/config.toml", stringify(inner));
  outfit.share(outfit.userHome, "", [".agents/skills"]);
}

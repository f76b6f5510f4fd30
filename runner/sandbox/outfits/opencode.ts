import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expandHome } from "../../../system/environment.ts";
import { withoutTokens } from "../boundary/forge-tokens.ts";
import { type Outfit, parseJson, readSettings, type SettingsPart, sectionOf, textOf } from "./outfit.ts";
import { LOGIN_HOSTS, MODEL_PROVIDERS, type ModelProvider } from "./providers.ts";

const FILES = ["config.json", "opencode.json", "opencode.jsonc"];
const SHARED = [
  "AGENTS.md",
  ...["agent", "command", "mode", "plugin", "skill", "theme", "tool"].flatMap((name) => [name, `${name}s`]),
];

/** OpenCode's libraries count the API's version as a part of the address. */
const KNOWN: Record<string, ModelProvider | undefined> = {
  ...MODEL_PROVIDERS,
  anthropic: {
    keys: ["ANTHROPIC_API_KEY"],
    addresses: ["ANTHROPIC_BASE_URL"],
    url: "https://api.anthropic.com/v1",
  },
  google: {
    keys: ["GOOGLE_GENERATIVE_AI_API_KEY", "GEMINI_API_KEY"],
    addresses: [],
    url: "https://generativelanguage.googleapis.com/v1beta",
  },
  opencode: { keys: ["OPENCODE_API_KEY"], addresses: [], url: "https://opencode.ai/zen/v1" },
};

/** Resolves OpenCode's `{env:NAME}` and `{file:PATH}`, which could not be read inside. */
function resolved(value: unknown, { outside }: Outfit, folder: string): string | undefined {
  const text = textOf(value)?.replace(/\{(env|file):([^}]+)\}/g, (_reference, kind: string, name: string) =>
    kind === "env" ? (outside[name] ?? "") : readFileSync(resolve(folder, expandHome(name)), "utf8").trim(),
  );
  return textOf(text);
}

/** Takes the address, key and headers out of each provider in the settings, and adds them to `taken`. */
function takeOptions(settings: SettingsPart, taken: Map<string, SettingsPart>): void {
  for (const [id, provider] of Object.entries(sectionOf(settings.provider))) {
    const options = sectionOf(sectionOf(provider).options);
    const moved = Object.entries(options).filter(([name]) => ["baseURL", "apiKey", "headers"].includes(name));
    taken.set(id, { ...taken.get(id), ...Object.fromEntries(moved) });
    for (const [name] of moved) delete options[name];
  }
}

function relayedOptions(
  outfit: Outfit,
  id: string,
  options: SettingsPart,
  login: SettingsPart,
  folder: string,
): SettingsPart | null {
  const [known, read] = [KNOWN[id], (value: unknown) => resolved(value, outfit, folder)];
  const first = (names: string[] = []): string | undefined =>
    names.map((name) => outfit.outside[name]).find(Boolean);
  const key = read(options.apiKey) ?? textOf(login.key) ?? first(known?.keys);
  const address = read(options.baseURL) ?? (key && (first(known?.addresses) ?? known?.url));
  if (!address) return null;
  const route = outfit.gate.models.route(address);
  const headers = Object.entries(sectionOf(options.headers)).map(([name, value]) => [
    name,
    route.conceal(read(value) ?? "", name),
  ]);
  return {
    baseURL: route.url,
    headers: Object.fromEntries(headers),
    ...(key && { apiKey: route.conceal(key) }),
  };
}

/** At each start, OpenCode installs the library for plugins unless its lock file lists it. Only a user who has some needs it. */
function skipPluginLibrary(outfit: Outfit, folder: string): void {
  if (["plugin", "plugins", "tool", "tools"].some((name) => existsSync(join(folder, name)))) return;
  const packages = { "": { dependencies: { "@opencode-ai/plugin": "*" } } };
  outfit.write(".config/opencode/package-lock.json", JSON.stringify({ packages }));
  outfit.write(".config/opencode/node_modules/.keep", "");
}

export function outfitOpenCode(outfit: Outfit): void {
  const { outside, userHome } = outfit;
  const place = (variable: string, usual: string): string =>
    join(outside[variable] ?? join(userHome, usual), "opencode");
  const folder = place("XDG_CONFIG_HOME", ".config");
  const loginFile = join(place("XDG_DATA_HOME", ".local/share"), "auth.json");
  const logins = readSettings(loginFile);

  outfit.share(folder, ".config/opencode", SHARED);
  const files = FILES.map((name) => ({
    name: `.config/opencode/${name}`,
    settings: readSettings(join(folder, name)),
  }));
  const extra = {
    name: ".config/opencode/extra.json",
    settings: readSettings(outside.OPENCODE_CONFIG ?? ""),
  };
  const inline = sectionOf(parseJson(outside.OPENCODE_CONFIG_CONTENT ?? ""));
  const taken = new Map<string, SettingsPart>(
    [...Object.keys(KNOWN), ...Object.keys(logins)].map((id) => [id, {}]),
  );
  for (const settings of [...[...files, extra].map((file) => file.settings), inline]) {
    takeOptions(settings, taken);
    for (const server of Object.values(sectionOf(settings.mcp)))
      outfit.allowCommand([sectionOf(server).command].flat());
  }

  const providers = sectionOf(inline.provider);
  for (const [id, given] of taken) {
    const options = relayedOptions(outfit, id, given, sectionOf(logins[id]), folder);
    const own = sectionOf(providers[id]);
    if (options) providers[id] = { ...own, options: { ...sectionOf(own.options), ...options } };
  }
  // Only these are let in. The login of another subscription may be an account on the forge.
  const subscriptions = Object.entries(LOGIN_HOSTS).filter(([id]) => sectionOf(logins[id]).type === "oauth");
  outfit.gate.allow(...subscriptions.flatMap(([, hosts]) => hosts));
  if (subscriptions.length > 0)
    outfit.logins.push({
      file: loginFile,
      name: ".local/share/opencode/auth.json",
      keys: subscriptions.map(([id]) => id),
    });

  outfit.pass(/^OPENCODE_(DISABLE_|ENABLE_|EXPERIMENTAL|PERMISSION$)/);
  Object.assign(outfit.variables, {
    OPENCODE_CONFIG_CONTENT: withoutTokens(
      JSON.stringify({ ...inline, provider: providers }),
      outfit.boundary.tokens,
    ),
    ...(outside.OPENCODE_CONFIG && { OPENCODE_CONFIG: join(outfit.home, extra.name) }),
    // This traffic would be refused, and reported in every session.
    ...{ OPENCODE_DISABLE_AUTOUPDATE: "1", OPENCODE_DISABLE_MODELS_FETCH: "1" },
  });
  for (const { name, settings } of [...files, extra]) outfit.write(name, JSON.stringify(settings));
  skipPluginLibrary(outfit, folder);
  outfit.link(place("XDG_CACHE_HOME", ".cache"), ".cache/opencode", ["models.json", "bin/rg"]);
}

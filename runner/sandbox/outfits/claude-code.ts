import { exec } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { promisify } from "node:util";
import type { Environment } from "../../../system/environment.ts";
import { isWithin } from "../boundary/view.ts";
import { type Outfit, readSettings, type SettingsPart, sectionOf, textOf } from "./outfit.ts";
import { LOGIN_HOSTS, MODEL_PROVIDERS, relayProvider } from "./providers.ts";

const { anthropic } = MODEL_PROVIDERS;
const MODEL_VARIABLES = [...anthropic.keys, ...anthropic.addresses, "ANTHROPIC_CUSTOM_HEADERS"];
const SHARED = [
  "CLAUDE.md",
  "agents",
  "commands",
  "skills",
  "rules",
  "plugins",
  "hooks",
  "output-styles",
  "keybindings.json",
];
const HELPER_PATIENCE_MS = 30_000;
const MAX_IMPORT_DEPTH = 5;
const SHELL_WORD = /(?:"[^"]*"|'[^']*'|\S)+/g;

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** The user's own command for a key runs outside, like any other that has one. */
async function keyFromHelper(command: string, { outside, userHome }: Outfit): Promise<string> {
  const options = { cwd: userHome, env: outside, timeout: HELPER_PATIENCE_MS };
  const { stdout } = await promisify(exec)(command, options).catch((cause) => {
    throw new Error("Claude Code's apiKeyHelper failed. Run it by hand, as the runner's user", { cause });
  });
  return stdout.trim();
}

/** False when there is no key, which leaves a subscription's login. */
async function relayKey(outfit: Outfit, settings: SettingsPart, state: SettingsPart): Promise<boolean> {
  const configured = Object.entries(sectionOf(settings.env)).map(([name, value]) => [name, String(value)]);
  const env: Environment = { ...outfit.outside, ...Object.fromEntries(configured) };
  const helper = textOf(settings.apiKeyHelper);
  if (!anthropic.keys.some((name) => env[name]))
    env.ANTHROPIC_API_KEY = helper
      ? await keyFromHelper(helper, outfit)
      : (textOf(state.primaryApiKey) ?? "");

  const route = relayProvider(outfit, anthropic, env);
  if (route && env.ANTHROPIC_CUSTOM_HEADERS)
    outfit.variables.ANTHROPIC_CUSTOM_HEADERS = env.ANTHROPIC_CUSTOM_HEADERS.replace(
      /^([^:\n]+):(.*)$/gm,
      (_line, name: string, value: string) => `${name}: ${route.conceal(value, name.trim())}`,
    );
  return anthropic.keys.some((name) => env[name]);
}

/** The files that instructions take in with `@path`, and those that these take in. */
function importsOf(file: string, home: string, depth = MAX_IMPORT_DEPTH): string[] {
  if (depth === 0 || !isFile(file)) return [];
  const named = Array.from(readFileSync(file, "utf8").matchAll(/(?<!\S)@(\S+)/g), ([, path = ""]) =>
    resolve(
      dirname(file),
      path.replace(/^~(?=\/)/, () => home),
    ),
  );
  return named.filter(isFile).flatMap((each) => [each, ...importsOf(each, home, depth - 1)]);
}

function hookCommands(settings: SettingsPart): string[] {
  const groups = Object.values(sectionOf(settings.hooks)).flat();
  const hooks = groups.flatMap((group) => sectionOf(group).hooks ?? []);
  return [...hooks, settings.statusLine].flatMap((hook) => textOf(sectionOf(hook).command) ?? []);
}

/**
 * Claude Code goes on when a hook cannot be run. A guard whose program the sandbox hides must stop the tool instead,
 * which also brings its error into the transcript.
 */
function failingClosed(hooks: SettingsPart): SettingsPart {
  const close = (hook: SettingsPart): SettingsPart =>
    textOf(hook.command) && !hook.args
      ? {
          ...hook,
          command: `(\n${hook.command}\n); status=$?; case $status in 126|127) exit 2;; esac; exit $status`,
        }
      : hook;
  const groups = [hooks.PreToolUse ?? []].flat().map(sectionOf);
  const guards = groups.map((group) => ({
    ...group,
    hooks: [group.hooks ?? []].flat().map(sectionOf).map(close),
  }));
  return { ...hooks, PreToolUse: guards };
}

/** Of the file in which Claude Code keeps its state, only the MCP servers and what spares a person its dialogs. */
function innerState(outfit: Outfit, state: SettingsPart): SettingsPart {
  const { workspace, personal } = outfit.boundary;
  const { mcpServers, enabledMcpjsonServers, disabledMcpjsonServers, allowedTools } = sectionOf(
    sectionOf(state.projects)[personal[1] ?? ""],
  );
  for (const server of [state.mcpServers, mcpServers].flatMap((servers) => Object.values(sectionOf(servers))))
    outfit.allowCommand([sectionOf(server).command, sectionOf(server).args].flat());

  const project = {
    mcpServers,
    enabledMcpjsonServers,
    disabledMcpjsonServers,
    allowedTools,
    hasTrustDialogAccepted: true,
  };
  return {
    ...{ mcpServers: state.mcpServers, oauthAccount: state.oauthAccount, theme: state.theme },
    hasCompletedOnboarding: true,
    customApiKeyResponses: { approved: [outfit.variables.ANTHROPIC_API_KEY?.slice(-20) ?? ""], rejected: [] },
    projects: { [workspace]: project },
  };
}

export async function outfitClaudeCode(outfit: Outfit): Promise<void> {
  const chosen = outfit.outside.CLAUDE_CONFIG_DIR;
  const folder = chosen ?? join(outfit.userHome, ".claude");
  const settings = readSettings(join(folder, "settings.json"));
  const state = readSettings(join(chosen ?? outfit.userHome, ".claude.json"));

  outfit.share(folder, ".claude", SHARED);
  outfit.pass(
    /^(CLAUDE_CODE_(?!SSE_PORT|ENTRYPOINT|TMPDIR)|ANTHROPIC_\w*MODEL|DISABLE_|MAX_\w+_TOKENS|MCP_\w*TIMEOUT|BASH_\w+_(MS|LENGTH)$|API_TIMEOUT_MS)/,
  );
  // Its other traffic would be refused, and reported in every session.
  outfit.variables.CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC = "1";
  if (!(await relayKey(outfit, settings, state))) {
    outfit.gate.allow(...LOGIN_HOSTS.anthropic);
    outfit.logins.push({
      file: join(folder, ".credentials.json"),
      name: ".claude/.credentials.json",
      keys: ["claudeAiOauth"],
    });
  }

  const env = Object.entries(sectionOf(settings.env)).filter(
    ([name]) => !MODEL_VARIABLES.includes(name) && !/_proxy$/i.test(name),
  );
  // Its own sandbox would only repeat this one, and cannot be nested on every system.
  const inner = {
    ...settings,
    env: Object.fromEntries(env),
    apiKeyHelper: undefined,
    hooks: failingClosed(sectionOf(settings.hooks)),
    sandbox: { enabled: false },
  };
  outfit.write(".claude/settings.json", JSON.stringify(inner));
  outfit.write(".claude.json", JSON.stringify(innerState(outfit, state)));
  for (const file of importsOf(join(folder, "CLAUDE.md"), outfit.userHome)) {
    if (isWithin(file, folder)) outfit.link(folder, ".claude", [relative(folder, file)]);
    outfit.show([file]);
  }
  // A hook's command may be several, as in `cd x && ./check.sh`.
  for (const part of hookCommands(settings).flatMap((command) => command.split(/&&|\|\|?|;/)))
    outfit.allowCommand(part.match(SHELL_WORD)?.map((word) => word.replace(/["']/g, "")) ?? []);
}

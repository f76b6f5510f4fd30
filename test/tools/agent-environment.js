import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { findProgram } from "../support/programs.js";
import { toolBin, toolPath } from "../support/tools.js";

const AGENTS = ["claude", "codex", "opencode"];
const HIDDEN = [...AGENTS, "aider", "gemini", "claude-agent-acp", "codex-acp"];
const SYSTEM_FOLDERS = ["/usr/bin", "/bin"];
/** Often installed outside the system folders, beside programs that must stay out of reach. */
const BORROWED = ["git", "npm", "npx", "tmux"];
const KEY = "dummy-key";

const GIT_CONFIG = `[user]
  name = Developer
  email = developer@example.com
[init]
  defaultBranch = main
`;

/**
 * The whole environment for a process that may start an agent: pass it as `env`, with nothing merged in.
 * It furnishes the scratch folder `home` and points every agent at `model`, from `startModel`.
 * `agents` lists the ones that count as installed.
 */
export function agentEnvironment({ home, model, agents = AGENTS }) {
  const path = searchPath(join(home, `.bin-${agents.join("-")}`), agents);
  const codexHome = join(home, ".codex");
  mkdirSync(codexHome, { recursive: true });
  writeFileSync(join(codexHome, "config.toml"), codexConfig(model.url));
  writeFileSync(join(home, ".gitconfig"), GIT_CONFIG);
  // Agents run commands in a login shell, where the system's profile would replace PATH.
  writeFileSync(join(home, ".profile"), `export PATH='${path}'\n`);

  return {
    HOME: home,
    PATH: path,
    LANG: "C.UTF-8",
    GIT_CONFIG_NOSYSTEM: "1",
    npm_config_update_notifier: "false",
    // The tests start the same programs hundreds of times.
    NODE_COMPILE_CACHE: toolPath(".compile-cache"),

    ANTHROPIC_BASE_URL: model.url,
    ANTHROPIC_API_KEY: KEY,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    CLAUDE_CODE_MAX_RETRIES: "0",
    DISABLE_AUTOUPDATER: "1",
    DISABLE_TELEMETRY: "1",

    CODEX_HOME: codexHome,
    OPENAI_API_KEY: KEY,

    OPENCODE_CONFIG_CONTENT: openCodeConfig(model.url),
    OPENCODE_DISABLE_AUTOUPDATE: "1",
    OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
    OPENCODE_DISABLE_LSP_DOWNLOAD: "1",
    OPENCODE_DISABLE_MODELS_FETCH: "1",
  };
}

/** A system folder that holds an agent stays off the path, and its other programs are linked one by one. */
function searchPath(bin, agents) {
  mkdirSync(bin, { recursive: true });
  const linked = new Set(readdirSync(bin));
  const link = (name, target) => {
    if (target && !linked.has(name)) symlinkSync(target, join(bin, name));
    linked.add(name);
  };

  link("node", process.execPath);
  for (const name of agents) link(name, toolBin(name));
  for (const name of BORROWED) link(name, findProgram(name));

  const holdsAgent = (folder) => HIDDEN.some((name) => existsSync(join(folder, name)));
  for (const folder of SYSTEM_FOLDERS.filter(holdsAgent)) {
    const harmless = readdirSync(folder).filter((name) => !HIDDEN.includes(name));
    for (const name of harmless) link(name, join(folder, name));
  }
  return [bin, ...SYSTEM_FOLDERS.filter((folder) => !holdsAgent(folder))].join(delimiter);
}

/** The model name is invented: for its own models, Codex sends tools in a form that aimock does not list. */
function codexConfig(url) {
  return `model = "mock-model"
model_provider = "mock"
check_for_update_on_startup = false
approval_policy = "never"

[analytics]
enabled = false

[model_providers.mock]
name = "mock"
base_url = "${url}/v1"
env_key = "OPENAI_API_KEY"
wire_api = "responses"
request_max_retries = 0
stream_max_retries = 0
`;
}

function openCodeConfig(url) {
  return JSON.stringify({
    model: "anthropic/claude-sonnet-4-5",
    share: "disabled",
    autoupdate: false,
    provider: { anthropic: { options: { baseURL: `${url}/v1`, apiKey: KEY } } },
  });
}

import { resolve } from "node:path";
import { probe } from "../../system/probe.ts";
import { shellLine } from "../../system/shell-words.ts";
import type { ProjectOptions } from "../backlog/options.ts";
import { installedPath } from "../installation.ts";
import { type OutputOptions, print } from "../output.ts";
import { UsageError } from "../usage.ts";
import { ClaudeHook } from "./claude-hook.ts";
import { installGitHook, uninstallGitHook } from "./git-hook.ts";

const SETTING = "rondo.preflight";

/** Git itself says where its hooks are, for a worktree and under `core.hooksPath` too. */
async function locate(): Promise<{ root: string; hook: string }> {
  const { output, problem } = await probe("git", ["rev-parse", "--show-toplevel", "--git-path", "hooks"]);
  const [root, hooks] = output?.split("\n") ?? [];
  if (!root || !hooks) throw new UsageError(`${process.cwd()} is not in a git checkout: ${problem}`);
  if (hooks === "/dev/null") throw new Error("Hooks are turned off here: core.hooksPath is /dev/null");
  return { root, hook: resolve(hooks, "pre-commit") };
}

export async function installHooks(options: ProjectOptions & { claude: boolean }): Promise<void> {
  const { root, hook } = await locate();
  const claude = options.claude ? new ClaudeHook(root) : null;
  installGitHook(hook);
  claude?.install();

  const project = options.project ? ["--project", options.project] : [];
  const command = shellLine([
    process.execPath,
    installedPath("rondo.js"),
    "orchestrator",
    "preflight",
    ...project,
  ]);
  const { output, problem } = await probe("git", ["config", "--local", SETTING, command]);
  if (output === null)
    throw new Error(`The hooks are not turned on, because git cannot set ${SETTING}: ${problem}`);

  const files = [hook, ...(claude ? [claude.script, claude.settingsFile] : [])];
  print(options, { files }, () => [
    "Preflight now runs before each commit:",
    ...files.map((file) => `  ${file}`),
  ]);
}

export async function uninstallHooks(options: OutputOptions): Promise<void> {
  const { root, hook } = await locate();
  const claude = ClaudeHook.isIn(root) ? new ClaudeHook(root) : null;
  await probe("git", ["config", "--local", "--unset-all", SETTING]);
  const files = uninstallGitHook(hook) ? [hook] : [];
  if (claude?.uninstall()) files.push(claude.script, claude.settingsFile);
  print(options, { files }, () =>
    files.length > 0
      ? ["Removed Rondo's hooks from:", ...files.map((file) => `  ${file}`)]
      : "No hook of Rondo's is here",
  );
}

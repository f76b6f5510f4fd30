/** Reads git's configuration as it takes effect in a repository, and writes it for another. */
import type { Git } from "../../../system/git/git.ts";

export interface ScopedSetting {
  /** `system`, `global`, `local` or `worktree`. */
  scope: string;
  key: string;
  value: string;
}

/** The settings that describe a repository's own folder, branches and remotes. */
const NOT_INHERITED = [
  /^(extensions|branch|include|includeif|remote|maintenance)\./,
  /^core\.(bare|worktree|repositoryformatversion|filemode|ignorecase|symlinks|precomposeunicode|sparsecheckout.*)$/,
  /^(index\.sparse|clone\.defaultremotename|checkout\.defaultremote)$/,
];

/** Whether git reads the value as true. */
export function isOn(value = ""): boolean {
  return /^(true|yes|on|[1-9]\d*)$/i.test(value);
}

export function isInheritable(key: string): boolean {
  return !NOT_INHERITED.some((pattern) => pattern.test(key));
}

/** In the order in which git reads them, and without those from a file called `except`. */
export async function readConfiguration(git: Git, except?: string): Promise<ScopedSetting[]> {
  const items = await git.list(["config", "-z", "--list", "--show-scope", "--show-origin"]);
  const settings: ScopedSetting[] = [];
  for (let index = 0; index + 2 < items.length; index += 3) {
    const [scope = "", origin = "", item = ""] = items.slice(index, index + 3);
    const [key = "", ...lines] = item.split("\n");
    // Those of the command are the runner's own.
    if (scope === "command" || (except && origin.endsWith(except))) continue;
    settings.push({ scope, key, value: lines.length > 0 ? lines.join("\n") : "true" });
  }
  return settings;
}

export function configText(key: string, value: string): string {
  const quote = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const [section, ...rest] = key.split(".");
  const name = rest.pop();
  return `[${section}${rest.length > 0 ? ` ${quote(rest.join("."))}` : ""}]\n\t${name} = ${quote(value)}\n`;
}

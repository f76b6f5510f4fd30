import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { errorMessage } from "../../src/retry/transient.ts";
import { replaceFile } from "../../system/files.ts";
import { readText, saveText } from "../text-file.ts";

const MARK = "# Written by `rondo hooks install`.";
/** Names for the hook's script. The second is used if the repository has a script of its own under the first. */
const NAMES = ["git-preflight.sh", "rondo-preflight.sh"];
const TIMEOUT_SECS = 1800;

/** Its input is the tool call, as JSON. Only exit code 2 stops the call, and Claude then reads standard error. */
const SCRIPT = String.raw`#!/bin/sh
${MARK}
[ -z "$RONDO_SESSION_ID" ] || exit 0
grep -Eq '"command" *: *"((\\.|[^"\\])*([^[:alnum:]_"\\-]|\\n))?git( +-[^ ]+( +[^ -][^ ]*)?)* +commit([^[:alnum:]-]|$)' || exit 0
rondo_preflight=$(git config --local rondo.preflight) || exit 0
eval "$rondo_preflight --hook claude" >&2 || exit 2
`;

const groupSchema = z.looseObject({
  hooks: z.array(z.looseObject({ command: z.unknown().optional() })).optional(),
});
const settingsSchema = z.looseObject({
  hooks: z.looseObject({ PreToolUse: z.array(groupSchema).optional() }).optional(),
});

type Settings = z.infer<typeof settingsSchema>;

/** Claude Code's part of the hooks, in one checkout. Making one reads the settings, and changes nothing. */
export class ClaudeHook {
  readonly script: string;
  readonly settingsFile: string;
  readonly #folder: string;
  readonly #command: string;
  readonly #text: string;
  readonly #settings: Settings;

  constructor(root: string) {
    this.#folder = join(root, ".claude");
    this.settingsFile = join(this.#folder, "settings.json");
    const pathOf = (name: string): string => join(this.#folder, "hooks", name);
    const isOurs = (name: string): boolean =>
      existsSync(pathOf(name)) && readFileSync(pathOf(name), "utf8").includes(MARK);
    const name = NAMES.find(isOurs) ?? NAMES.find((each) => !existsSync(pathOf(each)));
    if (!name) throw new Error(`${NAMES.map(pathOf).join(" and ")} are not Rondo's. Rename one of them`);

    this.script = pathOf(name);
    this.#command = `"$CLAUDE_PROJECT_DIR"/.claude/hooks/${name}`;
    [this.#text, this.#settings] = this.#read();
  }

  /** False where there is nothing to uninstall, whatever state the settings are in. */
  static isIn(root: string): boolean {
    const holds = (path: string, words: string): boolean =>
      existsSync(path) && readFileSync(path, "latin1").replaceAll("\0", "").includes(words);
    const folder = join(root, ".claude");
    return NAMES.some((name) => {
      const script = join(folder, "hooks", name);
      return existsSync(script) ? holds(script, MARK) : holds(join(folder, "settings.json"), name);
    });
  }

  install(): void {
    mkdirSync(join(this.#folder, "hooks"), { recursive: true });
    replaceFile(this.script, SCRIPT, 0o755);
    if (this.#isListed()) return;

    const hooks = [{ type: "command", command: this.#command, timeout: TIMEOUT_SECS }];
    const groups = [...this.#groups, { matcher: "Bash", hooks }];
    this.#write({ ...this.#settings, hooks: { ...this.#settings.hooks, PreToolUse: groups } });
  }

  /** False when it was not installed. */
  uninstall(): boolean {
    const isInstalled = existsSync(this.script) || this.#isListed();
    rmSync(this.script, { force: true });
    if (this.#isListed()) this.#write(this.#withoutOurs());
    for (const folder of isInstalled ? [join(this.#folder, "hooks"), this.#folder] : []) {
      if (existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder);
    }
    return isInstalled;
  }

  get #groups(): z.infer<typeof groupSchema>[] {
    return this.#settings.hooks?.PreToolUse ?? [];
  }

  #isListed(): boolean {
    return this.#groups.some(({ hooks }) => hooks?.some(({ command }) => command === this.#command));
  }

  /** Returns the settings without Rondo's hook, and without any key that this leaves empty. */
  #withoutOurs(): Settings {
    const groups = this.#groups.flatMap((group) => {
      const hooks = group.hooks?.filter(({ command }) => command !== this.#command);
      return hooks?.length === 0 && group.hooks?.length !== 0 ? [] : { ...group, hooks };
    });
    const hooks = { ...this.#settings.hooks, PreToolUse: groups.length > 0 ? groups : undefined };
    return { ...this.#settings, hooks: JSON.stringify(hooks) === "{}" ? undefined : hooks };
  }

  /** The file's own object is kept, since the schema's would have its keys in another order. */
  #read(): [string, Settings] {
    try {
      const text = existsSync(this.settingsFile) ? readText(this.settingsFile) : "";
      const settings = JSON.parse(text.trim() || "{}");
      if (settingsSchema.safeParse(settings).success) return [text, settings];
      throw new Error("Its hooks are not in the form that Claude Code reads");
    } catch (cause) {
      throw new Error(`${this.settingsFile} cannot be read, so nothing was changed. ${errorMessage(cause)}`, {
        cause,
      });
    }
  }

  #write(settings: Settings): void {
    const before = this.#text;
    const json = JSON.stringify(settings, null, /^[ \t]+(?=")/m.exec(before)?.[0] ?? 2);
    const text = json + (before.trim() ? before.slice(before.trimEnd().length) : "\n");
    if (json === "{}") rmSync(this.settingsFile, { force: true });
    else saveText(this.settingsFile, text, 0o644);
  }
}

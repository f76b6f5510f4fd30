/** Gives a workspace what its source has outside of any commit, so that git behaves there as it does in the source. */
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { isAbsolute, join, normalize } from "node:path";
import { commonFolder, gitFolders } from "../../../system/git/folders.ts";
import type { Git } from "../../../system/git/git.ts";
import type { Workspace } from "../workspace.ts";

/** A clone's configuration includes this file, which is written again before each turn. */
export const INHERITED_FILE = "inherited-config";

/** The settings that describe the source's own folder, branches and remotes. */
const NOT_INHERITED = [
  /^(extensions|branch|include|includeif|remote|maintenance)\./,
  /^core\.(bare|worktree|repositoryformatversion|filemode|ignorecase|symlinks|precomposeunicode|sparsecheckout.*)$/,
  /^(index\.sparse|clone\.defaultremotename|checkout\.defaultremote)$/,
];

/** The settings of the source's remote that the clone's `origin` takes. */
const TRANSPORT = /^(uploadpack|receivepack|proxy.*|promisor|partialclonefilter|lfs.*)$/;

/** Attributes, and the keys of git-crypt and transcrypt. */
const INHERITED_PATHS = ["info/attributes", "git-crypt", "crypt"];

async function readSettings(git: Git): Promise<Map<string, string[]>> {
  const settings = new Map<string, string[]>();
  const items = await git.list(["config", "-z", "--list", "--show-scope"]);
  // Each setting follows its scope. Those of the command are the runner's own.
  for (const item of items.filter((_, index) => index % 2 === 1 && items[index - 1] !== "command")) {
    const [key = "", ...lines] = item.split("\n");
    settings.set(key, [...(settings.get(key) ?? []), lines.length > 0 ? lines.join("\n") : "true"]);
  }
  return settings;
}

function configText(key: string, value: string): string {
  const quote = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const [section, ...rest] = key.split(".");
  const name = rest.pop();
  return `[${section}${rest.length > 0 ? ` ${quote(rest.join("."))}` : ""}]\n\t${name} = ${quote(value)}\n`;
}

/** Compares what git finds in the two places, so a setting that comes by `includeIf` is inherited like any other. */
async function inheritSettings(workspace: Workspace, remoteName: string | undefined): Promise<void> {
  const file = workspace.gitPath(INHERITED_FILE);
  writeFileSync(file, "", { mode: 0o600 });
  const source = workspace.sourceGit;
  const [wanted, present] = await Promise.all([
    readSettings(source),
    readSettings(source.at(workspace.path)),
  ]);

  const ofRemote = `remote.${remoteName}.`;
  let text = "";
  for (const [key, values] of wanted) {
    const option = key.slice(key.lastIndexOf(".") + 1);
    const isTransport = key.startsWith(ofRemote)
      ? TRANSPORT.test(option)
      : /^remote\..*\.promisor$/.test(key);
    if (!isTransport && NOT_INHERITED.some((pattern) => pattern.test(key))) continue;

    const name = isTransport ? `remote.origin.${option}` : key;
    const own = present.get(name) ?? [];
    const differsAt = values.findIndex((value, index) => value !== own[index]);
    for (const value of differsAt < 0 ? [] : values.slice(differsAt)) text += configText(name, value);
  }
  writeFileSync(file, text);
}

function copyIfPresent(from: string, to: string): void {
  if (existsSync(from)) cpSync(from, to, { recursive: true, dereference: true });
}

/** The hooks that `post_create` has installed in the clone stay. */
function inheritHooks(workspace: Workspace, from: string): void {
  const to = workspace.gitPath("hooks");
  const names = (existsSync(from) ? readdirSync(from) : []).filter(
    (name) => !name.endsWith(".sample") && existsSync(join(from, name)),
  );
  const { inheritedHooks = [] } = workspace.record;
  for (const name of [...inheritedHooks, ...names]) rmSync(join(to, name), { recursive: true, force: true });
  mkdirSync(to, { recursive: true });
  for (const name of names) {
    const [hook, copy] = [join(from, name), join(to, name)];
    // A linked hook may look for its helpers beside its target.
    if (lstatSync(hook).isSymbolicLink()) symlinkSync(realpathSync(hook), copy);
    else cpSync(hook, copy, { recursive: true });
  }
  if (names.join() !== inheritedHooks.join()) workspace.update({ inheritedHooks: names });
}

/** git-crypt looks for its key in the folder of each worktree. */
export function inheritKeys(source: string, worktree: string): void {
  const { own } = gitFolders(source) ?? { own: source };
  copyIfPresent(join(own, "git-crypt"), join(gitFolders(worktree)?.own ?? worktree, "git-crypt"));
}

/** Safe to repeat, so that a change that the user makes in the checkout reaches the next turn. */
export async function inherit(workspace: Workspace, remoteName: string | undefined): Promise<void> {
  const { type, source } = workspace.record;
  if (type === "clone") {
    const common = commonFolder(source);
    for (const path of INHERITED_PATHS) copyIfPresent(join(common, path), workspace.gitPath(path));
    inheritHooks(workspace, join(common, "hooks"));
    await inheritSettings(workspace, remoteName);
  }
  inheritKeys(source, workspace.path);
}

/** Husky and its kind generate an ignored folder inside `core.hooksPath`, without which no hook would run. */
export async function inheritGeneratedHooks(workspace: Workspace): Promise<void> {
  const source = workspace.sourceGit;
  const folder = await hooksPathOf(source);
  const isInside = folder && !isAbsolute(folder) && !/^\.(\.|git)(\/|$)/.test(normalize(folder));
  if (!isInside || !existsSync(join(source.cwd, ".git")) || !existsSync(join(source.cwd, folder))) return;

  for (const path of await source.ignoredFiles("--", `:(literal)${folder}`)) {
    cpSync(join(source.cwd, path), join(workspace.path, path), { force: false, recursive: true });
  }
}

/** Read from the configuration's files, since the runner's own commands set it to a folder with no hooks. */
export async function hooksPathOf(git: Git): Promise<string | null> {
  const values = await git.list(["config", "-z", "--type=path", "--get-all", "core.hooksPath"]);
  return values.at(-2) ?? null;
}

/** Gives a workspace what its source has outside of any commit, so that git behaves there as it does in the source. */
import { existsSync, lstatSync, readdirSync, realpathSync } from "node:fs";
import { isAbsolute, join, normalize } from "node:path";
import { replaceFile } from "../../../system/files.ts";
import { commonFolder, gitFolders } from "../../../system/git/folders.ts";
import type { Git } from "../../../system/git/git.ts";
import { atPlainPath, copyInto, linkPlain, removePlain } from "../../../system/plain-files.ts";
import type { Workspace } from "../workspace.ts";
import { configText, isInheritable, readConfiguration } from "./configuration.ts";

/** The configuration of a clone or a mirror includes this file, which is written again before each turn. */
export const INHERITED_FILE = "inherited-config";

/** The settings of the source's remote that the clone's `origin` takes. */
const TRANSPORT = /^(uploadpack|receivepack|proxy.*|promisor|partialclonefilter|lfs.*)$/;
/** A mirror has every object and Git LFS file itself, since a sandbox can fetch none. */
const NOT_FOR_MIRRORS = /\.(promisor|partialclonefilter)$|^lfs\.storage$/;

/** Attributes, and the keys of git-crypt and transcrypt. */
const INHERITED_PATHS = ["info/attributes", "git-crypt", "crypt"];

async function valuesIn(git: Git): Promise<Map<string, string[]>> {
  const values = new Map<string, string[]>();
  for (const { key, value } of await readConfiguration(git, INHERITED_FILE))
    values.set(key, [...(values.get(key) ?? []), value]);
  return values;
}

/** Compares what git finds in the two places, so a setting that comes by `includeIf` is inherited like any other. */
export async function inheritSettings(
  source: Git,
  heir: string,
  remoteName: string | undefined,
): Promise<void> {
  const [wanted, present] = await Promise.all([valuesIn(source), valuesIn(source.at(heir))]);
  const folder = commonFolder(heir);
  const ofRemote = `remote.${remoteName}.`;
  let text = "";
  for (const [key, values] of wanted) {
    const option = key.slice(key.lastIndexOf(".") + 1);
    const isTransport = key.startsWith(ofRemote)
      ? TRANSPORT.test(option)
      : /^remote\..*\.promisor$/.test(key);
    if (!(isTransport || isInheritable(key)) || (folder === heir && NOT_FOR_MIRRORS.test(key))) continue;

    const name = isTransport ? `remote.origin.${option}` : key;
    const own = present.get(name) ?? [];
    const differsAt = values.findIndex((value, index) => value !== own[index]);
    for (const value of differsAt < 0 ? [] : values.slice(differsAt)) text += configText(name, value);
  }
  replaceFile(join(folder, INHERITED_FILE), text, 0o600);
}

/** The hooks that `post_create` has installed in the clone stay. */
function inheritHooks(workspace: Workspace, from: string): void {
  const names = (existsSync(from) ? readdirSync(from) : []).filter(
    (name) => !name.endsWith(".sample") && existsSync(join(from, name)),
  );
  const { inheritedHooks = [] } = workspace.record;
  for (const name of inheritedHooks) removePlain(workspace.path, `.git/hooks/${name}`);
  for (const name of names) {
    const hook = join(from, name);
    // A linked hook may look for its helpers beside its target.
    if (lstatSync(hook).isSymbolicLink()) linkPlain(workspace.path, `.git/hooks/${name}`, realpathSync(hook));
    else copyInto(workspace.path, `.git/hooks/${name}`, hook);
  }
  if (names.join() !== inheritedHooks.join()) workspace.update({ inheritedHooks: names });
}

/** git-crypt looks for its key in the folder of each worktree. `place` leads there from `root`. */
export function inheritKeys(source: string, root: string, place: string): void {
  copyInto(root, join(place, "git-crypt"), join(gitFolders(source)?.own ?? source, "git-crypt"));
}

/**
 * Safe to repeat, so that a change that the user makes in the checkout reaches the next turn.
 * `remoteName` is the source's name for the remote. With null, the settings are left as they are.
 */
export async function inherit(workspace: Workspace, remoteName: string | null | undefined): Promise<void> {
  const { type, source } = workspace.record;
  if (type === "worktree") return inheritKeys(source, workspace.gitPath(""), "");

  const common = commonFolder(source);
  for (const path of INHERITED_PATHS) copyInto(workspace.path, `.git/${path}`, join(common, path));
  inheritKeys(source, workspace.path, ".git");
  inheritHooks(workspace, join(common, "hooks"));
  const heir = workspace.remoteGit.cwd;
  if (heir !== source && remoteName !== null) await inheritSettings(workspace.sourceGit, heir, remoteName);
}

/** Husky and its kind generate an ignored folder inside `core.hooksPath`, without which no hook would run. */
export async function inheritGeneratedHooks(workspace: Workspace): Promise<void> {
  const source = workspace.sourceGit;
  const folder = await hooksPathOf(source);
  const isInside = folder && !isAbsolute(folder) && !/^\.(\.|git)(\/|$)/.test(normalize(folder));
  if (!isInside || !existsSync(join(source.cwd, ".git")) || !existsSync(join(source.cwd, folder))) return;

  for (const path of await source.ignoredFiles("--", `:(literal)${folder}`)) {
    if (!atPlainPath(workspace.path, path, (file) => lstatSync(file)))
      copyInto(workspace.path, path, join(source.cwd, path));
  }
}

/** Read from the configuration's files, since the runner's own commands set it to a folder with no hooks. */
export async function hooksPathOf(git: Git): Promise<string | null> {
  const values = await git.list(["config", "-z", "--type=path", "--get-all", "core.hooksPath"]);
  return values.at(-2) ?? null;
}

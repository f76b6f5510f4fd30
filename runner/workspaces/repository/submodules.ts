import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { withoutLogin } from "../../../src/core/model/settings/keys/masking.ts";
import { type Git, GitError, gitFailure, type Setting } from "../../../system/git/git.ts";
import { readable } from "../../../system/git/names.ts";
import { GITLINK } from "../contents/trees.ts";
import { SubmoduleMirrors } from "../mirror/submodules.ts";
import { forkPoint } from "../work.ts";
import { baseCommit, type Workspace } from "../workspace.ts";
import { type GitRemote, localFolder } from "./origin.ts";

/** By folder, the commit that is named for each submodule. */
type Pins = Map<string, string>;

/** A tracked folder that is a repository of its own. No commit, push or checkpoint holds what is in it. */
interface Submodule {
  folder: string;
  pin: string;
  git: Git;
}

function isCheckedOut(root: string, folder: string): boolean {
  return existsSync(join(root, folder, ".git"));
}

function checkedOut({ git, path }: Workspace, pins: Pins): Submodule[] {
  const present = [...pins].filter(([folder]) => isCheckedOut(path, folder));
  return present.map(([folder, pin]) => ({ folder, pin, git: git.at(join(path, folder)) }));
}

/** The newest commit of `tips` that no remote branch and none of `known` holds, or an empty string. */
function unpushed({ git }: Submodule, tips: string[], known: string[] = []): Promise<string> {
  return git.run(["rev-list", "-1", "--ignore-missing", ...tips, "--not", "--remotes", ...known, "--"]);
}

/** Whether the submodule has a commit, on a branch or in its stash, that exists nowhere else. */
async function hasUnpushedCommit(workspace: Workspace, submodule: Submodule): Promise<boolean> {
  // `git submodule update` may fetch a commit by its id, and no remote branch then holds it.
  const published = [await forkPoint(workspace, await workspace.head()), workspace.record.integrated];
  const known: string[] = [];
  for (const commit of published.filter((each) => each !== null)) {
    const pin = await workspace.git.ask([
      "rev-parse",
      "--quiet",
      "--verify",
      `${commit}:${submodule.folder}`,
    ]);
    if (pin) known.push(pin);
  }
  const made = await unpushed(submodule, ["HEAD", submodule.pin, "--branches", "--glob=refs/stas[h]"], known);
  return made !== "" && (await submodule.git.run(["tag", "--contains", made])) === "";
}

/** The submodules that hold work which no push of this repository takes along. */
export async function submodulesWithWork(
  workspace: Workspace,
  pins: Pins,
): Promise<{ folder: string; isCommitted: boolean }[]> {
  const found: { folder: string; isCommitted: boolean }[] = [];
  for (const submodule of checkedOut(workspace, pins)) {
    const { folder, git } = submodule;
    const status = await git.run([
      "status",
      "--porcelain",
      "--untracked-files=normal",
      "--ignore-submodules=none",
    ]);
    if (status !== "") found.push({ folder, isCommitted: false });
    else if (await hasUnpushedCommit(workspace, submodule)) found.push({ folder, isCommitted: true });
  }
  return found;
}

/** A merge or a reset moves a submodule's pin and not its folder. Staging such a folder would undo that. */
export async function staleSubmodules(workspace: Workspace, pins: Pins): Promise<string[]> {
  const stale: string[] = [];
  for (const submodule of checkedOut(workspace, pins)) {
    const { git, pin, folder } = submodule;
    const [head, pinned] = await git.commitsOf(["HEAD", pin]);
    if (!head || head === pin) continue;
    if (!pinned || ((await git.contains(pin, head)) && (await unpushed(submodule, [pin])) === ""))
      stale.push(folder);
  }
  return stale;
}

/** The folders that `.gitmodules` names in the workspace. */
export async function declaredSubmodules({ git, path }: Workspace): Promise<string[]> {
  if (!existsSync(join(path, ".gitmodules"))) return [];
  const found = await git.settings("^submodule\\..*\\.path$", ["--file=.gitmodules"]);
  return found.map(([, folder]) => folder);
}

/** The pins of the index, which are those that `git submodule update` goes by. */
export async function stagedPins(git: Git): Promise<Pins> {
  if (!existsSync(join(git.cwd, ".gitmodules"))) return new Map();
  const rows = await git.list(["ls-files", "-z", "--stage"]);
  const links = rows.map((row) => row.split(/ 0\t(.*)/s)).filter(([entry]) => entry?.startsWith(GITLINK));
  return new Map(
    links.flatMap(([entry = "", path]) => (path ? [[path, entry.slice(GITLINK.length + 1)]] : [])),
  );
}

async function pinsOf(workspace: Workspace): Promise<Pins> {
  const [declared, pins] = await Promise.all([declaredSubmodules(workspace), stagedPins(workspace.git)]);
  return new Map([...pins].filter(([folder]) => declared.includes(folder)));
}

/** Moves each submodule to its pin, without fetching. Resolves to the folders of those that could not be moved. */
export async function followPins(workspace: Workspace): Promise<string[]> {
  const left: string[] = [];
  for (const { git, pin, folder } of checkedOut(workspace, await pinsOf(workspace))) {
    if ((await git.commitOf("HEAD")) === pin) continue;
    const answer = await git.run(["checkout", "--quiet", "--detach", pin]).catch(gitFailure);
    if (answer instanceof GitError) left.push(folder);
  }
  return left;
}

export async function hasStaleSubmodule(workspace: Workspace): Promise<boolean> {
  return (await staleSubmodules(workspace, await pinsOf(workspace))).length > 0;
}

/** Says which submodules hold work that a checkpoint lacks. Null when none does. */
export async function describeSubmoduleWork(workspace: Workspace): Promise<string | null> {
  const found = await submodulesWithWork(workspace, await pinsOf(workspace));
  const folders = found.map(({ folder }) => readable(folder)).join(", ");
  return folders === ""
    ? null
    : `No checkpoint holds what the agent has changed inside a submodule: ${folders}`;
}

/**
 * Fetches the submodules that are empty or stale, with `online`, which runs where fetches do and may hold the token.
 * Resolves to git's words for each that could not be fetched, by folder.
 */
export async function fetchSubmodules(
  workspace: Workspace,
  online: Git,
  remote: GitRemote | null,
): Promise<Map<string, string>> {
  const { path } = workspace;
  const pins = await pinsOf(workspace);
  const empty = [...pins.keys()].filter(
    (folder) => existsSync(join(path, folder)) && readdirSync(join(path, folder)).length === 0,
  );
  const failures = new Map<string, string>();
  const folders = [...empty, ...(await staleSubmodules(workspace, pins))];
  if (folders.length === 0) return failures;

  // A repository on a server may not name folders of this machine, and git's default says so.
  const isLocal = remote === null || localFolder(remote.address, path) !== null;
  const settings: Setting[] = isLocal ? [["protocol.file.allow", "always"]] : [];
  const { sandbox } = workspace.record;
  const address = remote?.address ?? "";
  const base = sandbox && {
    git: online.configured(settings),
    address,
    commit: await baseCommit(online, workspace.baseBranch),
  };
  const mirrors = sandbox && base && new SubmoduleMirrors(sandbox, base);
  // Git resolves a submodule's relative address against `origin`, which may be a fork, or missing.
  const origin = remote ? ["-c", `remote.origin.url=${sandbox ? withoutLogin(address) : address}`] : [];
  for (const folder of folders) {
    try {
      if (mirrors && !(await mirrors.fetch(folder, pins.get(folder) ?? ""))) {
        failures.set(
          folder,
          `For a sandbox, the runner fetches only the submodules that ${workspace.baseBranch} has`,
        );
        continue;
      }
      const git = mirrors ? workspace.gitWith({ links: mirrors.links }) : online.at(path);
      await git.run([...origin, "submodule", "--quiet", "init", "--", `:(literal)${folder}`]);
      const update = ["submodule", "--quiet", "update", "--init", "--recursive", "--", `:(literal)${folder}`];
      await git.configured(settings).run(update);
    } catch (error) {
      failures.set(folder, gitFailure(error).message);
    }
  }
  return failures;
}

/** A submodule is needed unless the user's own checkout does without it. */
export function isMissingSubmodule({ path, record }: Workspace, folder: string): boolean {
  const isCheckout = existsSync(join(record.source, ".git"));
  const isOptional =
    isCheckout && existsSync(join(record.source, folder)) && !isCheckedOut(record.source, folder);
  const isEmpty =
    existsSync(join(path, folder)) && readdirSync(join(path, folder)).every((name) => name === ".git");
  return isEmpty && !isOptional;
}

export function unfetchedSubmodule(name: string, words: string): string {
  return `The submodule ${name} could not be fetched. Give the runner access to it, or set \`submodules: false\`. ${words}`;
}

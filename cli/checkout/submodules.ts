/** Only a submodule's pointer travels between a session and a checkout. These keep the pointer and the folder in step. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { changesBetween, GITLINK, stagedPins } from "../../runner/entry/checkout.ts";
import { type Git, GitError, gitFailure } from "../../system/git/git.ts";
import { listed } from "../../system/git/names.ts";
import type { LocalWork } from "./record.ts";

/** Null where the submodule is not checked out. */
function gitIn(git: Git, folder: string): Git | null {
  const path = join(git.cwd, folder);
  return existsSync(join(path, ".git")) ? git.at(path) : null;
}

/** The submodules that are checked out at another commit than the index names. */
async function findMoved(git: Git): Promise<{ folder: string; pin: string; head: string; inner: Git }[]> {
  const moved = [];
  for (const [folder, pin] of await stagedPins(git)) {
    const inner = gitIn(git, folder);
    const head = await inner?.commitOf("HEAD");
    if (inner && head && head !== pin) moved.push({ folder, pin, head, inner });
  }
  return moved;
}

/**
 * Moves the submodules to the commits that the session's work names. `formerPins` are from before the switch. One that
 * the person had moved stays as it is, since its commit may be on no branch.
 */
export async function updateSubmodules(
  git: Git,
  formerPins: Map<string, string>,
): Promise<{ unmoved: Record<string, string>; warnings: string[] }> {
  for (const { folder, head } of await findMoved(git)) {
    if (head !== formerPins.get(folder)) continue;
    const update = [
      "submodule",
      "--quiet",
      "update",
      "--checkout",
      "--recursive",
      "--",
      `:(literal)${folder}`,
    ];
    // A failure is reported below, with the command that shows its cause.
    await git.run(update).catch(gitFailure);
  }
  const unmoved = Object.fromEntries((await findMoved(git)).map(({ folder, head }) => [folder, head]));
  const absent = [...(await stagedPins(git))]
    .filter(([folder, pin]) => pin !== formerPins.get(folder) && !gitIn(git, folder))
    .map(([folder]) => folder);
  const folders = [...Object.keys(unmoved), ...absent];
  const text =
    "These submodules were not updated to the work's commits. Run `git submodule update --init` on each";
  return { unmoved, warnings: folders.length > 0 ? [`${text}:\n${listed(folders)}`] : [] };
}

/**
 * The submodules whose folder does not count as the person's change, with the pointer that holds for each. One that
 * has moved forward does count. One that is behind or beside its pointer `isUnclear`, unless the checkout left it so.
 */
export async function findLagging(
  git: Git,
  { unmoved = {} }: LocalWork,
): Promise<{ folder: string; pin: string; isUnclear: boolean }[]> {
  const lagging = [];
  for (const { folder, pin, head, inner } of await findMoved(git)) {
    const isUnclear = unmoved[folder] !== head;
    const isForward = (await inner.commitOf(pin)) !== null && (await inner.contains(head, pin));
    if (!isUnclear || !isForward) lagging.push({ folder, pin, isUnclear });
  }
  return lagging;
}

/** A commit may have been fetched by its id or by a tag, so the remote is asked when no remote branch here holds it. */
async function isOnlyHere(inner: Git, commit: string): Promise<boolean> {
  const flags = ["--max-count=1", "--not", "--remotes", "--not"];
  if ((await inner.commitsBetween([], [commit], flags)).length === 0) return false;
  const rows = await inner.lines(["ls-remote", "--quiet"]).catch(gitFailure);
  if (rows instanceof GitError) return true;
  const tips = rows.map((row) => `^${row.split("\t")[0]}`);
  return (await inner.run(["rev-list", "-1", "--ignore-missing", commit, "--stdin"], tips)) !== "";
}

/** Refuses pointers that the person may not mean, and those that nobody else could check out. */
export async function requireSoundPointers(git: Git, work: LocalWork, tree: string): Promise<void> {
  const unclear = (await findLagging(git, work)).filter(({ isUnclear }) => isUnclear);
  if (unclear.length > 0) {
    const remedy =
      "Run `git submodule update FOLDER` to keep the branch's, or `git add FOLDER` to hand back the folder's";
    const folders = listed(unclear.map(({ folder }) => folder));
    throw new Error(
      `These submodules are behind or beside the commit that the branch names. ${remedy}:\n${folders}`,
    );
  }

  const committed = await changesBetween(git, `${work.commit}^`, "HEAD");
  const unpushed: string[] = [];
  for (const { path, after } of [...committed, ...(await changesBetween(git, work.commit, tree))]) {
    const inner = after?.mode === GITLINK && gitIn(git, path);
    if (inner && (await isOnlyHere(inner, after.id))) unpushed.push(path);
  }
  if (unpushed.length > 0) {
    const remedy = "Push the commit from inside each, and hand back again";
    throw new Error(
      `These submodules point to a commit that their remote is not known to have. ${remedy}:\n${listed(unpushed)}`,
    );
  }
}

/** The submodules that hold uncommitted changes of their own. */
export async function listEditedSubmodules(git: Git): Promise<string[]> {
  const flags = ["--porcelain=v2", "-z", "--no-renames", "--ignore-submodules=none"];
  const rows = await git.list(["status", ...flags, "--untracked-files=normal"]);
  return rows.filter((row) => /^1 .. S.(M.|.U) /.test(row)).map((row) => row.split(" ").slice(8).join(" "));
}

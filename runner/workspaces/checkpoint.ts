import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { commonFolder, copyIndex } from "../../system/git/folders.ts";
import type { Git } from "../../system/git/git.ts";
import { withPlainFile } from "../../system/plain-files.ts";
import { sessionStateDir } from "../layout.ts";
import { readStatus, stageSource } from "./contents/staging.ts";
import { WITHOUT_LOST_LFS_FILES } from "./repository/lfs.ts";
import type { Workspace } from "./workspace.ts";

/** The work at one moment: the last commit, and a tree with the uncommitted source on top. */
export interface Snapshot {
  head: string;
  tree: string;
  /** Runs git where the tree's objects are. */
  git: Git;
}

/** Runs `use` with a copy of the index and a folder of its own, so an agent may be at work meanwhile. */
export async function withOwnIndex<Result>(
  workspace: Workspace,
  use: (git: Git, scratch: string) => Promise<Result>,
): Promise<Result> {
  const scratch = join(sessionStateDir(workspace.path), `snapshot-${randomUUID()}`);
  const copy = join(scratch, "index");
  mkdirSync(scratch);
  try {
    withPlainFile(workspace.gitPath(""), "index", (index) => copyIndex(index, copy));
    return await use(
      workspace
        .gitWith({ scratch })
        .with({ GIT_INDEX_FILE: copy })
        .configured([["core.splitIndex", "false"]]),
      scratch,
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Runs `use` on a snapshot, whose objects are removed afterwards, so that the repository does not grow with each one.
 * No checkpoint holds the content of Git LFS files, which therefore stays in the repository if it `keepsLfsFiles`.
 */
export function withSnapshot(
  workspace: Workspace,
  keepsLfsFiles: boolean,
  use: (snapshot: Snapshot) => Promise<void>,
): Promise<void> {
  return withOwnIndex(workspace, async (indexed, scratch) => {
    const objects = join(scratch, "objects");
    mkdirSync(join(objects, "info"), { recursive: true });
    writeFileSync(join(objects, "info", "alternates"), `${join(commonFolder(workspace.path), "objects")}\n`);
    const git = indexed
      .with({ GIT_OBJECT_DIRECTORY: objects })
      .configured([
        ["lfs.storage", keepsLfsFiles ? join(commonFolder(workspace.path), "lfs") : join(scratch, "lfs")],
      ]);

    // A half-done merge or rebase could not be taken up elsewhere, so it counts as not begun.
    const isMidway = workspace.operation !== null;
    const tip = isMidway ? `refs/heads/${workspace.record.branch}` : "HEAD";
    const pending = isMidway ? [] : (await readStatus(workspace)).pending;
    const [head = "", tree = ""] = await git.lines(["rev-parse", tip, `${tip}^{tree}`]);
    const hasChanges = await stageSource(workspace, git, head, pending);
    await use({ head, tree: hasChanges ? await git.run(["write-tree"]) : tree, git });
  });
}

/** In a checkpoint's message, it carries the record's `replacedTips` to a workspace that is made from the checkpoint. */
const REPLACED = "Replaced-tip: ";

export function commitTree(
  git: Git,
  tree: string,
  parent: string,
  replacedTips: string[] = [],
): Promise<string> {
  const message = ["Save uncommitted work", ...replacedTips.map((tip) => REPLACED + tip)].join("\n\n");
  return git.run(["commit-tree", "--no-gpg-sign", "-p", parent, "-m", message, tree]);
}

/** Notes those of a checkpoint's replaced tips that the remote's branch, at `pushed`, still holds. */
export async function restoreReplacedTips(
  workspace: Workspace,
  commit: string,
  pushed: string | null,
): Promise<void> {
  const { git } = workspace;
  const lines = await git.lines(["log", "-1", "--format=%B", commit, "--"]);
  const named = lines.filter((line) => line.startsWith(REPLACED)).map((line) => line.slice(REPLACED.length));
  if (named.length === 0 || pushed === null) return;
  const held = await git.commitsBetween([await workspace.base()], [pushed]);
  workspace.update({ replacedTips: named.filter((tip) => held.includes(tip)) });
}

/**
 * A checkpoint is a bundle of what the base lacks. Its one ref is `commit`, which has a snapshot's tree on its head.
 * `git bundle` would need that ref in the repository, where its objects are not, so the header is written here.
 */
export async function writeBundle(
  workspace: Workspace,
  git: Git,
  commit: string,
  file: string,
): Promise<void> {
  const base = await workspace.base();
  const commits = await git.commitsBetween([base], [commit], ["--boundary"]);
  const header = [
    ...(commit.length > 40 ? ["# v3 git bundle", "@object-format=sha256"] : ["# v2 git bundle"]),
    ...commits.filter((line) => line.startsWith("-")),
    `${commit} refs/rondo/checkpoints/${basename(workspace.path)}`,
  ];
  writeFileSync(file, `${header.join("\n")}\n\n`);
  const pack = [
    "-c",
    "pack.packSizeLimit=0",
    "pack-objects",
    "--quiet",
    "--revs",
    "--delta-base-offset",
    "--stdout",
  ];
  await git.append(file, pack, [commit, `^${base}`]);
}

/** Resolves to the bundle's commit, whose objects the repository then has. */
export async function readBundle(git: Git, file: string): Promise<{ commit: string; head: string }> {
  const [commit = ""] = (await git.run(["bundle", "unbundle", file])).split(" ");
  return { commit, head: await git.run(["rev-parse", `${commit}^`]) };
}

/** What was uncommitted is uncommitted again. */
export async function restoreUncommitted({ git }: Workspace, commit: string): Promise<void> {
  await git.with(WITHOUT_LOST_LFS_FILES).run(["read-tree", "--reset", "-u", commit]);
  await git.run(["reset", "--quiet"]);
}

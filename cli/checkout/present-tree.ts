/** Decides which of the checkout's files are the person's work. It changes no file, no branch and not the index. */
import { dirname, join } from "node:path";
import {
  changesBetween,
  describeDoubt,
  findDoubts,
  GITLINK,
  setEntries,
} from "../../runner/entry/checkout.ts";
import { copyIndex } from "../../system/git/folders.ts";
import type { LocalRepository } from "../git/locate.ts";
import { snapshot } from "../git/snapshot.ts";
import { changedPaths, listUntracked, statsAt, withScratch } from "./local-state.ts";
import type { LocalWork } from "./record.ts";
import { findLagging } from "./submodules.ts";

export interface PresentTree {
  tree: string;
  /** Left out: the untracked files that were here before the session's work. */
  bystanders: string[];
  /** Left out: the uncommitted files that a checkpoint would not hold either, each with the reason. */
  doubts: string[];
}

export function presentTree(repository: LocalRepository, work: LocalWork): Promise<PresentTree> {
  return withScratch(async (scratch) => {
    const git = repository.git.with({ GIT_INDEX_FILE: join(scratch, "index") });
    copyIndex(repository.index, join(scratch, "index"));
    const tracked = await changesBetween(git, "HEAD", (await snapshot(git, "tracked")).tree);
    const untracked = await listUntracked(git);
    const earlier = new Set(work.bystanders);
    const fresh = untracked.filter((path) => !earlier.has(path));
    // The session's uncommitted files count even where this machine's own rules ignore or doubt them.
    const brought = new Set(await changedPaths(git, `${work.commit}^`, work.commit, "--diff-filter=d"));

    const candidates = [
      ...tracked.flatMap(({ path, before, after }) => (after ? { path, isNew: before === null } : [])),
      ...fresh.map((path) => ({ path, isNew: true })),
    ].filter(({ path }) => !brought.has(path));
    const gitPath = (name: string): string => join(dirname(repository.index), name);
    const place = { path: repository.root, git, gitPath, published: null, record: {} };
    const doubts = await findDoubts(place, candidates, "HEAD");

    const added = await changedPaths(git, `${work.commit}^`, work.commit, "--diff-filter=A");
    // A folder here is a repository of its own.
    const files = [...fresh, ...added].filter(
      (path) => !doubts.has(path) && statsAt(repository, path)?.isDirectory() === false,
    );
    await git.select(["update-index", "--add", "--replace"], files);
    const undone = tracked.filter(({ path }) => doubts.has(path));
    await setEntries(
      git,
      undone.map(({ path, before }) => [path, before]),
      work.commit,
    );
    const lagging = await findLagging(repository.git, work);
    await setEntries(
      git,
      lagging.map(({ folder, pin }) => [folder, { mode: GITLINK, id: pin }]),
      work.commit,
    );
    return {
      tree: await git.run(["write-tree"]),
      bystanders: untracked.filter((path) => earlier.has(path)),
      doubts: [...doubts.values()].map(describeDoubt),
    };
  });
}

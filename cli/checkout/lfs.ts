/** A bundle holds only the pointer of a Git LFS file. Its content travels through the remote. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { attributesOf, changesIn, readTree, sizesOf } from "../../runner/entry/checkout.ts";
import { type Git, GitError, gitFailure } from "../../system/git/git.ts";
import { fileAt, listed } from "../../system/git/names.ts";
import type { LocalRepository } from "../git/locate.ts";
import { note } from "../output.ts";
import { changedPaths, statsAt } from "./local-state.ts";
import type { LocalWork } from "./record.ts";

const MAX_POINTER_BYTES = 1024;
const POINTER = /^version https:\/\/git-lfs\.\S+\/spec\/v1\n(?:.*\n)*?oid sha256:([0-9a-f]{64})\n/;

async function inLfs(git: Git, paths: string[]): Promise<Set<string>> {
  const filters = await attributesOf(git, "filter", paths);
  return new Set(paths.filter((path) => filters.get(path) === "lfs"));
}

/** Names the Git LFS files that have changed since `base`, and of which the checkout has only the pointer. */
export async function warnOfPointers(
  repository: LocalRepository,
  base: string,
  commit: string,
): Promise<string[]> {
  const { git, root } = repository;
  const pointers = [...(await inLfs(git, await changedPaths(git, base, commit)))].filter((path) => {
    const stats = statsAt(repository, path);
    return (
      stats?.isFile() &&
      stats.size <= MAX_POINTER_BYTES &&
      POINTER.test(readFileSync(fileAt(root, path), "utf8"))
    );
  });
  const text =
    "Only the pointers of these Git LFS files are here. `git lfs pull` gets those that were pushed, and the others are only on the runner";
  return pointers.length > 0 ? [`${text}:\n${listed(pointers)}`] : [];
}

/** By object id, the path of each Git LFS file that the commits write, and that did not come with the session's work. */
async function findNewFiles(git: Git, work: LocalWork, commits: string[]): Promise<Map<string, string>> {
  const written = (await changesIn(git, commits)).flatMap(({ path, after }) =>
    after ? { path, ...after } : [],
  );
  const paths = await inLfs(
    git,
    written.map(({ path }) => path),
  );
  const found = new Map<string, string>();
  if (paths.size === 0) return found;
  const given = new Set([...(await readTree(git, work.commit)).values()].map(({ id }) => id));
  const files = written.filter(({ path, id }) => paths.has(path) && !given.has(id));
  const sizes = await sizesOf(git, files);
  for (const { path, id } of files.filter((_, index) => (sizes[index] ?? 0) <= MAX_POINTER_BYTES)) {
    const [, object] = POINTER.exec(await git.run(["cat-file", "blob", id])) ?? [];
    if (object) found.set(object, path);
  }
  return found;
}

/** Uploads the content of the person's Git LFS files, without which the runner could not push their commits. */
export async function uploadLfsFiles(git: Git, work: LocalWork, commits: string[]): Promise<void> {
  const files = await findNewFiles(git, work, commits);
  const remotes = await git.lines(["remote"]);
  // A checkout with no remote is the repository itself.
  if (files.size === 0 || remotes.length === 0) return;
  const remote = (await git.ask(["config", `branch.${work.branch}.remote`])) ?? "origin";
  // A rebased commit of the agent's may name content that only the runner has.
  const [, store = ""] = /^LocalMediaDir=(.*)$/m.exec(await git.run(["lfs", "env"])) ?? [];
  const own = [...files].filter(([id]) => existsSync(join(store, id.slice(0, 2), id.slice(2, 4), id)));
  if (own.length === 0) return;

  note(`Uploading Git LFS files to ${remote}…`);
  const args = ["lfs", "push", "--object-id", remote, ...own.map(([id]) => id)];
  const answer = await git.run(args).catch(gitFailure);
  if (answer instanceof GitError)
    throw new Error(
      `These Git LFS files could not be uploaded, so nothing was handed back:\n${listed(own.map(([, path]) => path))}\n${answer.message}\nHand back again once this passes: git ${args.join(" ")}`,
    );
}

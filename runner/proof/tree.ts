/** A throwaway tree in which tests run on a commit. A sandbox can write there, so no link in it is ever followed. */
import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { linkPlain, listPlain, readPlainLink, withPlainFile, writePlain } from "../../system/plain-files.ts";
import { proofDir } from "../layout.ts";
import type { Bench } from "../publish/step.ts";
import { generated } from "../workspaces/contents/doubtful.ts";
import { setEntries } from "../workspaces/contents/staging.ts";
import { type FileChange, GITLINK, readTree } from "../workspaces/contents/trees.ts";
import { WITHOUT_LOST_LFS_FILES } from "../workspaces/repository/lfs.ts";
import type { Workspace } from "../workspaces/workspace.ts";

/** A small file is copied, since a program may resolve a link and go on among the workspace's files. */
const MAX_COPIED_BYTES = 1024 * 1024;
const PACKAGE_CACHES = /^\.(cache|vite|vite-temp|vitest|tmp)$/;

interface Loan {
  /** The workspace's path. */
  from: string;
  /** The folder of the runner's that holds the tree, and the tree's name in it. */
  root: string;
  name: string;
}

function link({ from, root, name }: Loan, path: string, target = join(from, path)): void {
  linkPlain(root, `${name}/${path}`, target);
}

/** A link to one of the repository's own packages must lead to the tree's copy, or the tests would see the change. */
function lendPackages(loan: Loan, folder: string): void {
  for (const entry of listPlain(loan.from, folder).filter((each) => !PACKAGE_CACHES.test(each))) {
    const path = `${folder}/${entry}`;
    const target = readPlainLink(loan.from, path);
    const inside = target && relative(loan.from, resolve(loan.from, dirname(path), String(target)));
    const isOwn = inside !== undefined && !/^\.\.(\/|$)|(^|\/)node_modules\//.test(inside);
    if (isOwn) link(loan, path, join(loan.root, loan.name, inside));
    else if (entry.startsWith("@") && !target) lendPackages(loan, path);
    else link(loan, path);
  }
}

/** Gives the tree what the workspace has besides its commit, such as dependencies. Build output may hold the change. */
function lend(loan: Loan, entry: string): void {
  const path = entry.replace(/\/$/, "");
  if (generated(loan.from, entry)?.kind === "output") return;
  if (/(^|\/)node_modules\/$/.test(entry)) {
    lendPackages(loan, path);
    return;
  }
  const isCopied = withPlainFile(loan.from, path, (file) => {
    const { size, mode } = statSync(file);
    return (
      size <= MAX_COPIED_BYTES &&
      writePlain(loan.root, `${loan.name}/${path}`, readFileSync(file), mode & 0o777)
    );
  });
  if (!isCopied) link(loan, path);
}

/** Runs `use` with the path of a tree that holds `commit`, with `overlay` applied. */
export async function withTree<Result>(
  { workspace, bench }: { workspace: Workspace; bench: Bench },
  commit: string,
  overlay: FileChange[],
  use: (tree: string) => Promise<Result>,
): Promise<Result> {
  const root = proofDir(workspace.path);
  const loan = { from: workspace.path, root, name: randomUUID().slice(0, 8) };
  const tree = join(root, loan.name);
  mkdirSync(tree, { recursive: true });
  try {
    const git = workspace
      .gitWith({ scratch: root })
      .with({ ...WITHOUT_LOST_LFS_FILES, GIT_INDEX_FILE: `${tree}.index` })
      .configured([["core.splitIndex", "false"]]);
    const submodules = [...(await readTree(git, commit))].filter(([, { mode }]) => mode === GITLINK);
    await git.run(["read-tree", commit]);
    const entries = [...overlay, ...submodules.map(([path]) => ({ path, after: null }))];
    await setEntries(
      git,
      entries.map(({ path, after }) => [path, after]),
      commit,
    );
    await git.run(["checkout-index", "--all", "--force", `--prefix=${tree}/`]);

    for (const [path] of submodules) link(loan, path);
    for (const entry of await workspace.git.list(["ls-files", "-z", "--others", "--directory"]))
      lend(loan, entry);
    return await use(tree);
  } finally {
    // This also removes what a turn that was killed has left.
    await bench.run({ command: "sh", args: ["-c", 'chmod -R u+w "$0"; rm -rf "$0"/*', root] });
  }
}

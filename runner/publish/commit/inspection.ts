/** Looks at a workspace whose source is committed, for work that the commit lacks, and for what it should not hold. */

import { listed, readable } from "../../../system/git/names.ts";
import { type Doubt, describeDoubt } from "../../workspaces/contents/doubtful.ts";
import { ignoredSource } from "../../workspaces/contents/ignored.ts";
import type { Leftovers } from "../../workspaces/contents/leftovers.ts";
import { findSideWork, type SideWork } from "../../workspaces/contents/side-work.ts";
import {
  changesBetween,
  changesIn,
  contentOf,
  type FileChange,
  GITLINK,
  pathsOf,
} from "../../workspaces/contents/trees.ts";
import { declaredSubmodules, submodulesWithWork } from "../../workspaces/repository/submodules.ts";
import type { Workspace } from "../../workspaces/workspace.ts";
import { missingFiles, withoutSuccessor } from "../history/survival.ts";
import { unpublishedCommits } from "../publication.ts";
import { type Publication, reasonFor, short } from "../step.ts";
import { openDoubts } from "./own-files.ts";

export function aboutLeftOut(doubts: Doubt[]): string | null {
  return reasonFor(
    "These were left out of the commit. Delete each or add it to .gitignore. If one belongs in the repository, commit it yourself:",
    doubts.map(describeDoubt),
  );
}

function aboutLeftovers(
  workspace: Workspace,
  { repositories, doubts, hidden, overlooked, gitlinks }: Leftovers,
): (string | null)[] {
  const isSubmodule = (folder: string): boolean => gitlinks.has(folder.slice(0, -1));
  workspace.ask(doubts.map(({ subject }) => `file:${subject}`));
  return [
    aboutLeftOut(doubts),
    reasonFor(
      "Each of these folders is a git repository of its own, so its files would not be pushed. Delete the .git in it, or delete or ignore the folder:",
      repositories.filter((folder) => !isSubmodule(folder)),
    ),
    reasonFor(
      "Each of these folders is a submodule that is not checked out, so files in it would not be pushed. Move them out, or delete them:",
      repositories.filter(isSubmodule),
    ),
    reasonFor(
      "These files have changed, and git has been told to overlook that. Undo the change, or run `git update-index --no-assume-unchanged` and `--no-skip-worktree` on each:",
      pathsOf(hidden),
    ),
    reasonFor(
      "These files differ from the commit, although they were committed. A hook or a filter keeps changing them, or git refuses their names:",
      pathsOf(overlooked),
    ),
  ];
}

async function aboutSubmodules(
  workspace: Workspace,
  { gitlinks }: Leftovers,
  changes: FileChange[],
): Promise<string[]> {
  if (gitlinks.size === 0) return [];
  const declared = await declaredSubmodules(workspace);
  const embedded = [...gitlinks.keys()].filter(
    (folder) =>
      !declared.includes(folder) &&
      changes.some(({ path, after }) => path === folder && after?.mode === GITLINK),
  );
  const withWork = (await submodulesWithWork(workspace, gitlinks)).filter(
    ({ folder }) => !embedded.includes(folder),
  );
  return [
    ...embedded
      .map(readable)
      .map(
        (folder) =>
          `${folder} is a repository of its own, and only a link to it is committed. Run \`git rm --cached\` on it, and delete the .git in it.`,
      ),
    ...withWork.map(({ folder, isCommitted }) =>
      isCommitted
        ? `${readable(folder)} is a repository of its own, at a commit that its remote lacks, so nobody could check this branch out. Only this repository is pushed.`
        : `${readable(folder)} is a submodule, and has changes of its own. Only this repository is pushed, so undo them, or make them here.`,
    ),
  ];
}

/** Work that was applied, cherry-picked or squashed into the branch is on it, though its commit is not. */
async function isTakenIn(
  { workspace, base }: Publication,
  { commit, name, subject }: SideWork,
  head: string,
): Promise<boolean> {
  const { git } = workspace;
  if (name?.startsWith("stash@")) {
    // A hook such as lint-staged leaves a copy of the work there when it fails.
    if (subject.includes("automatic backup")) return true;
    const untracked = await git.commitOf(`${commit}^3`);
    const tracked = await missingFiles(git, await changesBetween(git, `${commit}^`, commit), commit, head);
    const others = untracked
      ? await missingFiles(git, await changesIn(git, [untracked]), untracked, head)
      : [];
    return tracked.length + others.length === 0;
  }
  const [own, successors] = await Promise.all([
    git.commitsBetween([head, base], [commit]),
    git.commitsBetween([commit, base], [head]),
  ]);
  const left = await withoutSuccessor(workspace, own, successors);
  return (await missingFiles(git, await changesIn(git, left), commit, head)).length === 0;
}

async function aboutSideWork(publication: Publication, head: string): Promise<string | null> {
  const { workspace, bench } = publication;
  const found: SideWork[] = [];
  for (const work of await findSideWork(workspace, head))
    if (!(await isTakenIn(publication, work, head))) found.push(work);
  const fresh = workspace.ask(found.map(({ commit }) => `side:${commit}`));
  const items = found.map(({ commit, name, subject }) => `${name ?? short(commit)}: ${subject}`);
  if (fresh.length > 0)
    return reasonFor(
      `This work of yours is not on ${workspace.record.branch}. Bring to that branch what belongs to the task:`,
      items,
    );
  if (items.length > 0)
    bench.notice(`The agent has left this beside the branch, and it is not pushed:\n${listed(items)}`);
  return null;
}

/** An ignore rule such as `lib/` also hides new source. The checks would pass on it, and the pushed branch would not. */
async function aboutIgnoredSource(
  workspace: Workspace,
  { ignored }: Leftovers,
  changes: FileChange[],
): Promise<string | null> {
  const files = ignoredSource(workspace, ignored);
  const changed = changes.filter(({ path }) => !path.endsWith(".gitignore"));
  const texts: string[] = [];
  for (const { after } of files.length > 0 ? changed : [])
    texts.push(String(await contentOf(workspace.git, after)));
  const used = files.filter((file) => {
    const parts = file
      .replace(/(\/(index|__init__|mod))?\.\w+$/, "")
      .split("/")
      .slice(-2);
    return texts.some((text) => text.includes(parts.join("/")) || text.includes(parts.join(".")));
  });
  return reasonFor(
    "Your change seems to use these files, which git ignores, so they would not be pushed. If one is source, mend .gitignore or add it with `git add --force`:",
    used.filter((file) => workspace.ask([`file:${file}`]).length > 0),
  );
}

async function aboutSignatures({ workspace, rules }: Publication, commits: string[]): Promise<string | null> {
  if (!rules.signs) return null;
  const unsigned: string[] = [];
  for (const commit of commits) {
    const [header = ""] = (await workspace.git.run(["cat-file", "commit", commit])).split("\n\n");
    if (!/^gpgsig/m.test(header)) unsigned.push(commit);
  }
  const oldest = unsigned.at(-1);
  if (!oldest) return null;
  const remedy = `git rebase --force-rebase --gpg-sign ${short(oldest)}^`;
  return reasonFor(
    `The repository signs its commits, and these are not signed. Run \`${remedy}\`:`,
    unsigned.map(short),
  );
}

/** Resolves to what the agent has to put right, with null for each thing that is in order. */
export async function inspect(
  publication: Publication,
  head: string,
  leftovers: Leftovers,
): Promise<(string | null)[]> {
  const { workspace } = publication;
  const commits = await unpublishedCommits(publication, head);
  const changes = await changesIn(workspace.git, commits);
  return [
    ...aboutLeftovers(workspace, leftovers),
    ...(await aboutSubmodules(workspace, leftovers, changes)),
    await aboutSideWork(publication, head),
    await aboutIgnoredSource(workspace, leftovers, changes),
    reasonFor(
      "Your commits hold these files. Unless one belongs in the repository as it is, rewrite the commits so that none of them has it: deleting it in a later commit would still push it.",
      (await openDoubts(publication, head, changes)).map(describeDoubt),
    ),
    await aboutSignatures(publication, commits),
  ];
}

/** Works out what the workspace is to hold once a person's work has come in. It changes no file and no branch. */
import type { Git } from "../../../system/git/git.ts";
import { withOwnIndex } from "../checkpoint.ts";
import { setEntries } from "../contents/staging.ts";
import { changesBetween, type FileChange, pathsOf } from "../contents/trees.ts";
import type { WorkState, Workspace } from "../workspace.ts";

export interface HandbackSides {
  /** What the person started from. */
  given: WorkState;
  /** What they made of it. */
  theirs: WorkState;
  /** What the workspace holds. It is ahead of `given` if the checkpoint was not the last, or the session went on. */
  ours: WorkState;
}

export interface Combination {
  target: WorkState;
  /** The workspace held work that the person never had. */
  hasOwnWork: boolean;
  /** The files that both have changed. The person's version is taken. */
  overruled: string[];
  /** Set when the session has pushed commits that the person never had. They are merged in before the next push. */
  laterPush: string | null;
}

export function treeOf(git: Git, commit: string): Promise<string> {
  return git.run(["rev-parse", `${commit}^{tree}`]);
}

async function hasOwnWork(workspace: Workspace, { given, theirs, ours }: HandbackSides): Promise<boolean> {
  const { git, published } = workspace;
  if (ours.head === given.head && ours.tree === given.tree) return false;
  if (ours.tree !== (await treeOf(git, ours.head))) return true;
  const known = [given.head, theirs.head, await workspace.base(), published];
  return (await git.commitsBetween(known, [ours.head], ["--max-count=1"])).length > 0;
}

async function findLaterPush(
  workspace: Workspace,
  { given, theirs, ours }: HandbackSides,
  remoteTip: string | null,
): Promise<string | null> {
  const { git, published } = workspace;
  // A person who had the remote's tip had all that counts, also where a forced push has removed the session's own.
  if (
    !published ||
    !remoteTip ||
    (await git.commitsBetween([given.head, theirs.head], [remoteTip])).length === 0
  )
    return null;
  const isUnseen = (await git.commitsBetween([given.head, theirs.head], [published])).length > 0;
  return isUnseen && (await git.contains(ours.head, published)) ? published : null;
}

/** The tree from which the workspace's own changes are counted. */
async function commonTree(git: Git, { given, ours }: HandbackSides): Promise<string> {
  if (await git.contains(ours.head, given.head)) return given.tree;
  const shared = await git.ask(["merge-base", ours.head, given.head]);
  return shared ? treeOf(git, shared) : given.tree;
}

function foldersOf(path: string): string[] {
  const parts = path.split("/");
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("/"));
}

/** Adds the workspace's changes to the person's tree, file by file. */
async function mergeTrees(
  workspace: Workspace,
  common: string,
  { theirs, ours }: HandbackSides,
): Promise<{ tree: string; overruled: string[] }> {
  const { git } = workspace;
  const [own, persons, differing] = await Promise.all([
    changesBetween(git, common, ours.tree),
    changesBetween(git, common, theirs.tree),
    changesBetween(git, theirs.tree, ours.tree),
  ]);
  const [touched, differs] = [new Set(pathsOf(persons)), new Set(pathsOf(differing))];
  const folders = new Set([...touched].flatMap(foldersOf));
  // Git cannot hold a file and a folder of the same name.
  const clashes = ({ path }: FileChange): boolean =>
    touched.has(path) || folders.has(path) || foldersOf(path).some((folder) => touched.has(folder));
  const changes = own.filter(({ path }) => differs.has(path));

  const tree = await withOwnIndex(workspace, async (indexed) => {
    await indexed.run(["read-tree", theirs.tree]);
    const kept = changes.filter((change) => !clashes(change));
    await setEntries(
      indexed,
      kept.map(({ path, after }) => [path, after]),
      theirs.tree,
    );
    return indexed.run(["write-tree"]);
  });
  return { tree, overruled: pathsOf(changes.filter(clashes)) };
}

/** The person's history and files come first. What the workspace has besides is added to them. */
export async function combine(
  workspace: Workspace,
  sides: HandbackSides,
  remoteTip: string | null,
): Promise<Combination> {
  const { git } = workspace;
  const { given, theirs, ours } = sides;
  // Where the person has made no commit that the workspace lacks, the workspace keeps its later ones.
  const isAhead =
    ours.head !== theirs.head &&
    (await git.contains(theirs.head, given.head)) &&
    (await git.contains(ours.head, theirs.head));
  const laterPush = isAhead ? null : await findLaterPush(workspace, sides, remoteTip);
  if (!isAhead && !(await hasOwnWork(workspace, sides)))
    return { target: theirs, hasOwnWork: false, overruled: [], laterPush };

  const common = laterPush ? await treeOf(git, laterPush) : await commonTree(git, sides);
  const { tree, overruled } = await mergeTrees(workspace, common, sides);
  return {
    target: { head: isAhead ? ours.head : theirs.head, tree },
    hasOwnWork: true,
    overruled,
    laterPush,
  };
}

import { existsSync, statSync } from "node:fs";
import { findGitFolders, readFolder } from "./disk.js";
import { blobId, entryOf } from "./expectation.js";
import { repositoryAt } from "./git.js";
import { hasLfsObject } from "./remote.js";

/** The folders that the words of the SessionCleaned events name, and that exist. */
function namedFolders(events, { dataDir }) {
  const cleaned = events.filter(({ event_type }) => event_type === "SessionCleaned");
  const words = cleaned.flatMap(({ message, data }) => `${message} ${data.kept}`.split(/[\s"'`(),;]+/));
  const paths = words
    .filter((word) => word.startsWith(`${dataDir}/`))
    .map((word) => word.replace(/[.:]+$/, ""));
  return [...new Set(paths)].filter((path) => existsSync(path) && statSync(path).isDirectory());
}

/** A broken workspace is no repository any more, and then only its files count. */
async function historyIn(folder, machine) {
  const repository = repositoryAt(folder, machine);
  const isRepository = await repository.git(["rev-parse", "--git-dir"]).then(Boolean, () => false);
  return isRepository ? [await repository.versions({ withHead: true })] : [];
}

/** Line ends on disk are the checkout's business. */
const sameText = (one, other) =>
  one === other || one.replaceAll("\r\n", "\n") === other.replaceAll("\r\n", "\n");

/** A nested repository knows a file by the end of its path, and a folder of kept work may put more before it. */
const samePlace = (one, other) => one === other || one.endsWith(`/${other}`) || other.endsWith(`/${one}`);

/** After the clean-up, each piece of work is on a remote, under a ref or a stash, or in a folder that Rondo named. */
export async function* judgeKeeping(scene, machine, { expectation, branch, played }) {
  const { hash } = scene;
  const isOnBranch = (piece) => !piece.lfsObject && branch.tree.get(piece.path) === entryOf(piece, hash);
  const sought = expectation.kept.filter((piece) => !isOnBranch(piece));
  if (sought.length === 0) return;

  const workspace = played.session?.workspace_path;
  const isInWorkspace = (folder) => workspace && folder.startsWith(workspace);
  const clones = findGitFolders(machine.dataDir, scene.project.name).filter((each) => !isInWorkspace(each));
  const folders = namedFolders(played.events, machine).map(readFolder);
  const repositories = [...scene.remotes, ...(scene.hasPath ? [scene.checkout] : []), ...clones];
  const histories = (
    await Promise.all([
      ...repositories.map((folder) => repositoryAt(folder, machine).versions()),
      ...folders.flatMap((each) => each.repositories).map((folder) => historyIn(folder, machine)),
    ])
  ).flat();
  const versions = histories.flatMap((history) => history.versions);
  const files = folders.flatMap((each) => each.files);

  for (const piece of sought) {
    const isLike = ({ path, mode }) => mode === piece.mode && samePlace(path, piece.path);
    if (files.some((each) => isLike(each) && sameText(each.content, piece.content))) continue;

    const canRestore = !piece.lfsObject || histories.some(({ gitFolder }) => hasLfsObject(gitFolder, piece));
    const forms = [piece.content, ...(piece.stored && canRestore ? [piece.stored] : [])];
    if (scene.has("line ends") && !piece.content.includes("\0"))
      forms.push(piece.content.replaceAll("\n", "\r\n"));
    const isForm = ({ id }) =>
      forms.some((form) => blobId(form, id.length === 40 ? "sha1" : "sha256") === id);
    if (versions.some((each) => isLike(each) && isForm(each))) continue;
    yield { kind: "Work is gone", detail: JSON.stringify(piece.path) };
  }
}

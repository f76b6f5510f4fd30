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

/** A hook that reformats a file does so on disk too. */
function isOnDisk(piece, files) {
  const forms = [
    piece.content,
    ...(piece.stored && !piece.isFiltered && !piece.lfsObject ? [piece.stored] : []),
  ];
  return files.some(
    ({ path, mode, content }) =>
      mode === piece.mode && samePlace(path, piece.path) && forms.some((form) => sameText(content, form)),
  );
}

/** Git may hold a piece as it was on disk or as it is stored. An LFS pointer counts only with its object. */
function isInHistory(piece, histories, scene) {
  const canRestore = !piece.lfsObject || histories.some(({ gitFolder }) => hasLfsObject(gitFolder, piece));
  const forms = [piece.content, ...(piece.stored && canRestore ? [piece.stored] : [])];
  if (scene.has("line ends")) forms.push(piece.content.replace(/\r?\n/g, "\r\n"));
  const isForm = (id) => forms.some((form) => blobId(form, id.length === 40 ? "sha1" : "sha256") === id);
  return histories.some(({ versions }) =>
    versions.some(({ path, mode, id }) => mode === piece.mode && samePlace(path, piece.path) && isForm(id)),
  );
}

/** The runner's own clones of this case's repository, known by their commits. A workspace is not one of them. */
async function runnersClones(machine, { played, branch, before }) {
  const commits = [branch.tip, ...before.commits].filter(Boolean);
  const workspace = played.session?.workspace_path;
  const clones = [];
  for (const folder of findGitFolders(machine.dataDir, before.at)) {
    if (workspace && folder.startsWith(workspace)) continue;
    if (await repositoryAt(folder, machine).hasAnyOf(commits)) clones.push(folder);
  }
  return clones;
}

/** After the clean-up, each piece of work is on a remote, under a ref or a stash, or in a folder that Rondo named. */
export async function* judgeKeeping(scene, machine, facts) {
  const { expectation, branch, played } = facts;
  const isOnBranch = (piece) =>
    !piece.lfsObject && branch.tree.get(piece.path) === entryOf(piece, scene.hash);
  const folders = namedFolders(played.events, machine).map(readFolder);
  const files = folders.flatMap((each) => each.files);
  let sought = expectation.kept.filter((piece) => !isOnBranch(piece) && !isOnDisk(piece, files));

  const histories = [];
  const readAll = (list) => Promise.all(list.map((folder) => repositoryAt(folder, machine).versions()));
  const places = [
    () => readAll(scene.hasPath ? [scene.checkout] : []),
    () => readAll(scene.remotes),
    () => Promise.all(folders.flatMap((each) => each.repositories).map((each) => historyIn(each, machine))),
    async () => readAll(await runnersClones(machine, facts)),
  ];
  for (const read of places) {
    if (sought.length === 0) return;
    histories.push(...(await read()).flat());
    sought = sought.filter((piece) => !isInHistory(piece, histories, scene));
  }
  for (const { path } of sought) yield { kind: "Work is gone", detail: JSON.stringify(path) };
}

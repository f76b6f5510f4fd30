/**
 * A sandboxed workspace never meets the remote. The runner fetches and pushes in a mirror of its own, whose objects the
 * sandbox may read. Commits come back as a pack, which is only data.
 */
import { createHash, randomUUID } from "node:crypto";
import { copyFileSync, existsSync, linkSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { readChunks, tolerating } from "../../../system/files.ts";
import { commonFolder } from "../../../system/git/folders.ts";
import { FETCH_FLAGS, type Git, gitFailure } from "../../../system/git/git.ts";
import { listPlain, withPlainFile } from "../../../system/plain-files.ts";
import { sessionStateDir } from "../../layout.ts";
import { exclusively } from "../repository/remote.ts";
import type { Workspace } from "../workspace.ts";

/** Where the mirror keeps the remote's branches as the user's checkout has last seen them. */
export const SEEN = "refs/seen/";

/** Takes the remote's branches and the tags from the checkout, which saves downloading them. A failure costs only that. */
export async function seedMirror(mirror: Git, checkout: Git, tracking: string): Promise<void> {
  const isPartial = (await checkout.settings("^remote\\..*\\.promisor$")).length > 0;
  if (isPartial || existsSync(join(commonFolder(checkout.cwd), "shallow"))) return;
  const specs = [`+refs/remotes/${tracking}/*:${SEEN}*`, "+refs/tags/*:refs/tags/*"];
  await exclusively(mirror.cwd, () => fetchLocally(mirror, checkout, specs, ["--prune"]).catch(gitFailure));
}

function fetchLocally(into: Git, from: Git, specs: string[], flags: string[] = []): Promise<string> {
  const settings = ["protocol.file.allow=always", "protocol.version=2"].flatMap((setting) => ["-c", setting]);
  return into.run([...settings, "fetch", ...FETCH_FLAGS, ...flags, "--", from.cwd, ...specs]);
}

/** Gives the mirror the checkout's local branch of that name, or takes its own away if the checkout has none. */
export async function borrowBranch(mirror: Git, checkout: Git, branch: string): Promise<void> {
  const ref = `refs/heads/${branch}`;
  const [wanted, present] = await Promise.all([checkout.commitOf(ref), mirror.commitOf(ref)]);
  if (wanted === present) return;
  await exclusively(mirror.cwd, () =>
    wanted ? fetchLocally(mirror, checkout, [`+${ref}:${ref}`]) : mirror.run(["update-ref", "-d", ref]),
  );
}

/** A Git LFS file is named for its hash, so one that the sandbox has forged is left behind. */
function copyLfsFile(workspace: Workspace, name: string, store: string): void {
  const [target, draft] = [join(store, name), join(store, "lfs", randomUUID())];
  if (existsSync(target)) return;
  mkdirSync(dirname(target), { recursive: true });
  try {
    withPlainFile(workspace.path, `.git/${name}`, (file) => copyFileSync(file, draft));
    const hash = createHash("sha256");
    for (const chunk of existsSync(draft) ? readChunks(draft, Buffer.allocUnsafe(2 ** 18)) : [])
      hash.update(chunk);
    if (name.endsWith(`/${hash.digest("hex")}`))
      tolerating(["EEXIST", "ENOENT"], () => linkSync(draft, target));
  } finally {
    rmSync(draft, { force: true });
  }
}

function copyLfsFiles(workspace: Workspace, store: string): void {
  const below = (folder: string): string[] =>
    listPlain(workspace.path, `.git/${folder}`).map((name) => `${folder}/${name}`);
  const names = below("lfs/objects").flatMap(below).flatMap(below);
  for (const name of names)
    if (/^lfs\/objects(\/[0-9a-f]{2}){2}\/[0-9a-f]{64}$/.test(name)) copyLfsFile(workspace, name, store);
}

/** Copies a commit of the workspace's into the mirror. Git checks each object as it would one from a stranger. */
export async function takeOut(workspace: Workspace, commit: string): Promise<void> {
  if (!/^[0-9a-f]{40,64}$/.test(commit))
    throw new Error("The workspace has named something that is no commit");
  const mirror = workspace.remoteGit;
  const file = join(sessionStateDir(workspace.path), `work-${randomUUID()}.pack`);
  const { checkedOut, baseTips = [] } = workspace.record;
  const known = (
    await mirror.commitsOf([
      workspace.trackingRef(workspace.baseBranch),
      checkedOut?.commit ?? commit,
      ...baseTips,
    ])
  ).flatMap((each) => each ?? []);
  try {
    const revisions = [commit, ...known.map((each) => `^${each}`)];
    await workspace.git.append(file, ["pack-objects", "--quiet", "--revs", "--local", "--stdout"], revisions);
    await mirror.runFrom(file, ["unpack-objects", "-q", "--strict"]);
  } finally {
    rmSync(file, { force: true });
  }
  copyLfsFiles(workspace, mirror.cwd);
}

/** As `takeOut`, and on into the user's checkout, where unpushed work is kept. */
export async function takeOutToSource(workspace: Workspace, commit: string): Promise<void> {
  const { remoteGit: mirror, sourceGit: source } = workspace;
  await takeOut(workspace, commit);
  if (mirror.cwd === source.cwd) return;
  await fetchLocally(source, mirror, [commit]);
  copyLfsFiles(workspace, commonFolder(source.cwd));
}

import { existsSync, realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { repositoryKey } from "../../src/core/model/repository.ts";
import { isLocalRepository } from "../config/paths.ts";
import { holds, type LocalRepository, locateRepository } from "../git/locate.ts";

/** What is needed of a project to recognise its checkouts. With a `node`, the paths are on that SSH host. */
export interface ProjectPlace {
  repo: string;
  path: string | null;
  node: string | null;
}

interface CheckoutRemote {
  name: string;
  address: string;
}

/** The checkout that holds the working directory. Where git cannot say, a project can still be known by its `path`. */
function checkoutHere(): Promise<LocalRepository | null> {
  return locateRepository().catch(() => null);
}

/** Each address both as it is written, and as git rewrites it with `insteadOf`. */
async function remotesOf({ git }: LocalRepository): Promise<CheckoutRemote[]> {
  const [written, rewritten] = await Promise.all([
    git.ask(["config", "--get-regexp", "^remote\\..*\\.(push)?url$"]),
    git.ask(["remote", "--verbose"]),
  ]);
  return [
    ...(written ?? "").matchAll(/^remote\.(\S+)\.(?:push)?url (.+)$/gm),
    ...(rewritten ?? "").matchAll(/^(\S+)\t(.+) \((?:fetch|push)\)/gm),
  ].map(([, name = "", address = ""]) => ({ name, address }));
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function keyOf(address: string, folder: string): string {
  const bare = address.replace(/^file:\/\//i, "");
  return repositoryKey(isLocalRepository(bare) ? realPath(resolve(folder, bare)) : bare);
}

/** Over SSH, a host often goes by another name: an alias such as `work` or `example.com-work`, or `ssh.example.com`. */
function isSameRepository(remote: string, repo: string, folder: string): boolean {
  const [remoteKey, repoKey] = [keyOf(remote, folder), keyOf(repo, folder)];
  if (remoteKey === repoKey) return true;
  if (isLocalRepository(remote) || isLocalRepository(repo) || /^(https?|file):/i.test(remote)) return false;

  const [alias = "", ...remotePath] = remoteKey.split("/");
  const [host = "", ...repoPath] = repoKey.split("/");
  const isAlias = !alias.includes(".") || alias.startsWith(`${host}-`) || alias.endsWith(`.${host}`);
  return isAlias && remotePath.join("/") === repoPath.join("/");
}

/** Without a `path`, the repository itself may be a checkout on this machine. */
function folderOf({ repo, path, node }: ProjectPlace): string | null {
  const folder = path ?? (isLocalRepository(repo) ? repo : null);
  return folder !== null && node === null && existsSync(folder) ? realpathSync(folder) : null;
}

/** The projects with the innermost folder that holds `place`. With `top`, only folders within that count. */
function projectsAround<Project extends ProjectPlace>(
  projects: Project[],
  place: string,
  top?: string,
): Project[] {
  const around = projects.flatMap((project) => {
    const folder = folderOf(project);
    return folder && holds(folder, place) && (!top || holds(top, folder)) ? { project, folder } : [];
  });
  const longest = Math.max(...around.map(({ folder }) => folder.length));
  return around.filter(({ folder }) => folder.length === longest).map(({ project }) => project);
}

/** The projects that the working directory belongs to. There are several if nothing here tells them apart. */
export async function projectsHere<Project extends ProjectPlace>(projects: Project[]): Promise<Project[]> {
  const here = realpathSync(process.cwd());
  const checkout = await checkoutHere();
  if (!checkout) return projectsAround(projects, here);

  const { root, main } = checkout;
  const remotes = await remotesOf(checkout);
  const withRemote = (some: CheckoutRemote[]): Project[] =>
    projects.filter(({ repo }) => some.some(({ address }) => isSameRepository(address, repo, main)));
  const bestFirst = [
    projectsAround(projects, here, root),
    // For a linked worktree, this is the same folder of the checkout that it was made from.
    projectsAround(projects, join(main, relative(root, here)), main),
    withRemote(remotes.filter(({ name }) => name === "origin")),
    withRemote(remotes),
    projectsAround(projects, here),
  ];
  return bestFirst.find((found) => found.length > 0) ?? [];
}

/** Whether the working directory is in a clone of some repository. */
export async function isInClone(): Promise<boolean> {
  const checkout = await checkoutHere();
  return checkout !== null && (await remotesOf(checkout)).length > 0;
}

import { existsSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { repositoryKey } from "../../../src/core/model/repository.ts";
import { expandHome } from "../../../system/environment.ts";
import type { Git } from "../../../system/git/git.ts";

/** How a repository on this machine reaches the project's repository. */
export interface GitRemote {
  /** What git is given: the name of a remote, so that its settings apply, or else the address. */
  target: string;
  address: string;
  /** The name under `refs/remotes/` for its branches. It is `origin`, unless that is another repository. */
  tracking: string;
}

interface NamedRemote {
  name: string;
  url: string;
  pushUrls: string[];
}

/** The folder, where the address is one on this machine. */
export function localFolder(address: string, cwd: string): string | null {
  const path = address.startsWith("file:///") ? fileURLToPath(address) : resolve(cwd, expandHome(address));
  // Git adds the ending by itself, and takes a checkout's `.git` for the checkout.
  const found = [path, `${path}.git`].find(existsSync);
  return found ? realpathSync(found).replace(/\/\.git$/, "") : null;
}

/** A host such as `work` or `example.com-work` in an SSH address is the user's own name for the real one. */
function isAlias(address: string, wanted: string): boolean {
  const [host = "", ...path] = repositoryKey(address).split("/");
  const [wantedHost = "", ...wantedPath] = repositoryKey(wanted).split("/");
  const isSsh = address.startsWith("ssh://") || /^[^/]+:(?!\/\/)/.test(address);
  const isSameHost = !host.includes(".") || (wantedHost !== "" && host.includes(wantedHost));
  return isSsh && isSameHost && path.join("/") === wantedPath.join("/");
}

function isSame(address: string, wanted: string, cwd: string): boolean {
  const keyOf = (each: string): string => {
    const port = /^https?:\/\/[^/]*:(\d+)\//.exec(each)?.[1] ?? "";
    return localFolder(each, cwd) ?? `${repositoryKey(each)} ${port}`;
  };
  return keyOf(address) === keyOf(wanted) || isAlias(address, wanted);
}

/** With `origin` first, and with every `insteadOf` applied. */
async function listRemotes(git: Git): Promise<NamedRemote[]> {
  const remotes = new Map<string, NamedRemote>();
  for (const line of await git.lines(["remote", "--verbose"])) {
    const [, name = "", url = "", use] = /^([^\t]+)\t(.*) \((fetch|push)\)/.exec(line) ?? [];
    if (use === "fetch") remotes.set(name, { name, url, pushUrls: [] });
    else remotes.get(name)?.pushUrls.push(url);
  }
  return [...remotes.values()].sort((a, b) => Number(b.name === "origin") - Number(a.name === "origin"));
}

/**
 * The way from this repository to `repo`, whatever its remotes are called, and wherever they have come to point.
 * Null where it has no remote at all, or is itself `repo`, unless a remote is `isRequired`.
 */
export async function findRemote(git: Git, repo: string, isRequired: boolean): Promise<GitRemote | null> {
  const { cwd } = git;
  const remotes = await listRemotes(git);
  const origin = remotes.find(({ name }) => name === "origin");
  const isItself = isSame(cwd, repo, cwd);
  if (!isRequired && (remotes.length === 0 || (isItself && !origin))) return null;

  let wanted = isItself && origin ? origin.url : expandHome(repo);
  const leadsThere = (url: string): boolean => isSame(url, wanted, cwd);
  if (!remotes.some(({ url }) => leadsThere(url)))
    wanted = await git.run(["ls-remote", "--get-url", "--", wanted]);

  const found = remotes.find(({ url }) => leadsThere(url));
  const url = found?.url ?? expandHome(repo);
  const address = url.startsWith("file:") ? url : (localFolder(url, cwd) ?? url);
  return {
    target: found?.pushUrls.every(leadsThere) ? found.name : address,
    address,
    tracking: !origin || found === origin ? "origin" : (found?.name ?? "rondo"),
  };
}

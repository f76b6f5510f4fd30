/**
 * Inside a sandbox, `origin` is a repository that can only be read. It lists the remote's branches as the runner has
 * last fetched them, so `git fetch` works there with no network and no credential.
 */

import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Git } from "../../../system/git/git.ts";
import { readPlain, writePlain } from "../../../system/plain-files.ts";
import { type Boundary, foldersOf } from "../../sandbox/boundary/boundary.ts";
import { trackingRef, type Workspace } from "../workspace.ts";
import { SEEN } from "./mirror.ts";

export function originOf(boundary: Boundary): string {
  return join(foldersOf(boundary).given, "origin.git");
}

/** The content of the file in which git keeps many refs. Writing it is much quicker than starting a git in the sandbox. */
export function packedRefs(refs: (readonly [ref: string, id: string])[]): string {
  return refs.map(([ref, id]) => `${id} ${ref}\n`).join("");
}

function createOrigin(origin: string, mirror: Git, base: string, isSha256: boolean): void {
  for (const folder of ["refs", "objects/info"]) mkdirSync(join(origin, folder), { recursive: true });
  const format = isSha256 ? "repositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256\n" : "";
  writeFileSync(join(origin, "config"), `[core]\nbare = true\n${format}`);
  writeFileSync(join(origin, "objects/info/alternates"), `${join(mirror.cwd, "objects")}\n`);
  symlinkSync(join(mirror.cwd, "lfs"), join(origin, "lfs"));
  writeFileSync(join(origin, "HEAD"), `ref: refs/heads/${base}\n`);
}

/** Brings `origin` up to date, and resolves to its commits by ref. Of the `fetched` branches, only the mirror knows. */
export async function showOrigin(
  boundary: Boundary,
  mirror: Git,
  [base = "", ...others]: string[],
): Promise<Map<string, string>> {
  const rows = await mirror.lines([
    "for-each-ref",
    "--format=%(refname) %(objectname)",
    SEEN,
    trackingRef(""),
    "refs/tags/",
  ]);
  const refs = new Map<string, string>();
  const seen = (row: string): boolean => row.startsWith(SEEN);
  for (const row of [...rows.filter(seen), ...rows.filter((each) => !seen(each))]) {
    const [ref = "", id = ""] = row.split(" ");
    const name = ref.replace(/^refs\/(seen|remotes\/origin)\//, "");
    if (name === ref) refs.set(ref, id);
    else if (name !== "HEAD" && !(seen(row) && [base, ...others].includes(name)))
      refs.set(`refs/heads/${name}`, id);
  }
  // Git cannot hold both `fix` and `fix/login`, and the two lists may be from different days.
  for (const ref of [...refs.keys()]) {
    const parts = ref.split("/");
    const above = parts.map((_, index) => parts.slice(0, index).join("/")).find((each) => refs.has(each));
    if (above) refs.delete([base, ...others].includes(above.slice("refs/heads/".length)) ? ref : above);
  }

  const origin = originOf(boundary);
  const [first = ""] = refs.values();
  if (!existsSync(join(origin, "HEAD"))) createOrigin(origin, mirror, base, first.length > 40);
  writePlain(origin, "packed-refs", packedRefs([...refs]));
  return refs;
}

/** Whether git's files show that the ref names this commit, or with none, that it does not exist. */
function isAt(workspace: Workspace, ref: string, id: string | undefined): boolean {
  const read = (name: string): string | undefined => readPlain(workspace.gitPath(""), name)?.toString();
  const packed = (): string | undefined =>
    read("packed-refs")
      ?.split("\n")
      .find((line) => line.endsWith(` ${ref}`))
      ?.split(" ")[0];
  return (read(ref)?.trim() ?? packed()) === id;
}

/** After a fetch or a push in the mirror: shows a sandboxed workspace where its branch and its base now are. */
export async function showRemote(workspace: Workspace): Promise<void> {
  const { sandbox, branch } = workspace.record;
  if (!sandbox) return;
  const branches = [...new Set([workspace.baseBranch, branch])];
  const refs = await showOrigin(sandbox, workspace.remoteGit, branches);
  const updates = branches.flatMap((name) => {
    const [ref, id] = [trackingRef(name), refs.get(`refs/heads/${name}`)];
    if (isAt(workspace, ref, id)) return [];
    return id ? `update ${ref} ${id}` : `delete ${ref}`;
  });
  if (updates.length > 0) await workspace.git.run(["update-ref", "--stdin"], updates);
}

/** The repository inside a sandbox. It borrows the mirror's objects, and has none of its settings. */
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../../../system/environment.ts";
import { commonFolder } from "../../../system/git/folders.ts";
import type { Git, Setting } from "../../../system/git/git.ts";
import { type Boundary, type Confinement, drawBoundary, type Site } from "../../sandbox/boundary/boundary.ts";
import { isWithin, realOf } from "../../sandbox/boundary/view.ts";
import { configText, readConfiguration } from "../repository/configuration.ts";
import type { Source } from "../repository/source.ts";
import { originOf, packedRefs, showOrigin } from "./origin.ts";
import { filesOfSettings, giveSettings, settingsFile, signsCommits } from "./settings.ts";

const NO_PUSH =
  "echo 'Nothing can be pushed from the sandbox. Commit your work, and Rondo pushes it.' >&2; false";

/** Draws the sandbox around a repository that is made from `source`, and gives git there its settings. */
export async function confine(
  confinement: Confinement,
  { git: mirror, original }: Pick<Source, "git" | "original">,
  site: Pick<Site, "workspace" | "folder" | "linked" | "own">,
  env: Environment,
): Promise<{ sandbox: Boundary; signs: boolean }> {
  const settings = await readConfiguration(original);
  // A setting may name a folder around the repository's own, whose configuration must stay hidden.
  const common = commonFolder(original.cwd);
  const needed = filesOfSettings(settings, original.cwd, env).filter(
    (path) => !isWithin(common, realOf(path)),
  );
  const stores = ["objects", "lfs"].map((name) => ({ path: join(mirror.cwd, name), reach: "read" as const }));
  const checkout = original.cwd === mirror.cwd ? null : original.cwd;
  const sandbox = drawBoundary(
    confinement,
    { ...site, checkout, needed, own: [...site.own, ...stores] },
    env,
  );
  giveSettings(sandbox, settings, env);
  return { sandbox, signs: signsCommits(settings) };
}

/**
 * Makes the repository, with the remote's `branches` and its own `refs`, and no files yet. `head` is a ref or a commit.
 * `git` runs in the sandbox.
 */
export async function createInner(
  boundary: Boundary,
  git: Git,
  { git: mirror, original }: Source,
  { branches, refs, head }: { branches: string[]; refs: Record<string, string>; head: string },
): Promise<void> {
  const folder = join(boundary.workspace, ".git");
  mkdirSync(folder, { recursive: true });
  const isSha256 = Object.values(refs).some((id) => id.length > 40);
  const init = ["init", "--quiet", "--template=", ...(isSha256 ? ["--object-format=sha256"] : [])];
  const [remote] = await Promise.all([
    showOrigin(boundary, mirror, branches),
    git.with({ GIT_DEFAULT_REF_FORMAT: "files" }).run(init),
  ]);

  // Nothing of the repository's has run here yet, so its folder is still as git has made it.
  writeFileSync(join(folder, "objects/info/alternates"), `${join(mirror.cwd, "objects")}\n`);
  const settings: Setting[] = [
    ["remote.origin.url", originOf(boundary)],
    ["remote.origin.fetch", "+refs/heads/*:refs/remotes/origin/*"],
    ["remote.origin.receivepack", NO_PUSH],
    ["include.path", settingsFile(boundary, "repository")],
  ];
  appendFileSync(join(folder, "config"), settings.map(([key, value]) => configText(key, value)).join(""));
  const ignored = join(commonFolder(original.cwd), "info", "exclude");
  for (const name of ["info", "hooks"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "info", "exclude"), existsSync(ignored) ? readFileSync(ignored) : "");

  const tracked = [...remote].map(
    ([ref, id]) => [ref.replace("refs/heads/", "refs/remotes/origin/"), id] as const,
  );
  writeFileSync(join(folder, "packed-refs"), packedRefs([...tracked, ...Object.entries(refs)]));
  writeFileSync(join(folder, "HEAD"), head.startsWith("refs/") ? `ref: ${head}\n` : `${head}\n`);
}

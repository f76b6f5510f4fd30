import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { isExecutable } from "../../../system/environment.ts";
import { commonFolder } from "../../../system/git/folders.ts";
import { type Git, gitFailure } from "../../../system/git/git.ts";
import type { Rules } from "../workspace.ts";
import { isOn } from "./configuration.ts";
import { hooksPathOf } from "./inherit.ts";

/** The hooks that git runs for a commit, a merge, a rebase or a push. */
const HOOKS = [
  "pre-commit",
  "prepare-commit-msg",
  "commit-msg",
  "post-commit",
  "pre-merge-commit",
  "post-merge",
  "pre-rebase",
  "post-rewrite",
  "pre-push",
];

const AUTHORSHIP = "^(user\\.(name|email|signingkey)|gpg\\.format|commit\\.gpgsign)$";

/** A program that asks for a passphrase in a window would otherwise wait for ever. */
const SIGNING_PATIENCE_MS = 20_000;

function hooksIn(folder: string): string[] {
  return HOOKS.filter((hook) => isExecutable(join(folder, hook)));
}

/** Null where git would not run the file. */
export function digestOf(hook: string): string | null {
  return isExecutable(hook) ? createHash("sha256").update(readFileSync(hook)).digest("hex") : null;
}

/** A relative `core.hooksPath` may name a folder that only the source has, which then stands in. */
async function findHooks(
  git: Git,
  source: string,
  setting: string | null,
): Promise<Pick<Rules, "hooks" | "isBorrowed" | "digests">> {
  // Only git knows what `~` and `%(prefix)` stand for.
  const path = /^[~%]/.test(setting ?? "") ? await hooksPathOf(git) : setting;
  const folders =
    path === null
      ? [join(commonFolder(git.cwd), "hooks")]
      : [git.cwd, source].map((top) => resolve(top, path));
  const hooks = folders.find((folder) => hooksIn(folder).length > 0) ?? null;
  const files = hooks === null ? [] : hooksIn(hooks).map((hook) => join(hooks, hook));
  const digests = Object.fromEntries(files.map((file) => [file, digestOf(file) ?? ""]));
  return { hooks, digests, isBorrowed: hooks !== null && hooks !== folders[0] };
}

/** What a commit in the folder of `git` is bound by. */
export async function readRules(git: Git, source: string): Promise<Rules> {
  const found = await git.settings(`${AUTHORSHIP}|^core\\.hookspath$`);
  // The last is the runner's own, which turns hooks off for its commands.
  const [, hooksPath = null] = found.filter(([key]) => key === "core.hookspath").at(-2) ?? [];
  const hooks = await findHooks(git, source, hooksPath);
  const values = new Map(found.filter(([key]) => key !== "core.hookspath"));
  const signs = isOn(values.get("commit.gpgsign"));
  return { ...hooks, signs, settings: [...values] };
}

export function signingFault(words: string): string {
  return `The repository signs its commits, and the key cannot be used here unattended, as when it needs a passphrase. Unlock it in ssh-agent or gpg-agent for the runner, or set commit.gpgsign to false. ${words}`;
}

/** Signs a commit that nothing refers to. Resolves to why that fails, with the remedy, or null. */
export async function findSigningFault(git: Git, { signs, settings }: Rules): Promise<string | null> {
  if (!signs) return null;
  try {
    const tree = await git.run(["mktree"]);
    const signer = git.configured(settings).until(AbortSignal.timeout(SIGNING_PATIENCE_MS));
    await signer.run(["commit-tree", "-S", "-m", "Try the signing key", tree]);
    return null;
  } catch (error) {
    return signingFault(gitFailure(error).message);
  }
}

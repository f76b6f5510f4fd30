import { pack } from "../../src/core/model/pack.ts";
import type { Review } from "../../src/core/model/review/review.ts";
import { type ChangedFile, parseDiff } from "../../src/core/review/change/diff.ts";
import { GENERATED_MARK, GENERATED_MARK_LINES, reasonToSkip } from "../../src/core/review/change/skip.ts";
import type { Git } from "./git.ts";

/** Keeps a command line well inside every system's limit. */
const MAX_PATH_CHARS = 30_000;

/** The two sides of a change. */
export interface Range {
  /** In words. */
  ref: string;
  base: string;
  /** Null when `tree` is not committed. */
  head: string | null;
  tree: string;
  untracked?: string[];
}

export interface GitChange extends Range {
  /** Runs at the top of the checkout, and sees both sides. */
  git: Git;
  files: ChangedFile[];
  skipped: Review["skipped"];
}

/** Where `head` left `base`. */
export async function forkOf(git: Git, base: string, head: string): Promise<string> {
  const fork = await git.ask(["merge-base", base, head]);
  if (fork) return fork;
  throw new Error("The two sides share no history here. In a shallow clone, run `git fetch --unshallow`");
}

async function generatedAttributes(git: Git, paths: string[]): Promise<Map<string, boolean>> {
  const output = await git.run(
    ["check-attr", "-z", "--stdin", "linguist-generated"],
    `${paths.join("\0")}\0`,
  );
  const entries = [...output.matchAll(/([^\0]+)\0[^\0]+\0([^\0]*)\0/g)];
  return new Map(
    entries.flatMap(([, path = "", value = ""]) =>
      value === "unspecified" ? [] : [[path, !["unset", "false"].includes(value)] as const],
    ),
  );
}

async function markedAsGenerated(git: Git, tree: string, paths: string[]): Promise<Set<string>> {
  const marked = new Set<string>();
  for (const batch of pack(paths, (path) => path.length + 12, MAX_PATH_CHARS)) {
    const search = ["grep", "-z", "-n", "--no-column", "-I", "-i", "-E", "-e", GENERATED_MARK, tree, "--"];
    const output = (await git.ask([...search, ...batch.map((path) => `:(literal)${path}`)])) ?? "";
    for (const [, path = "", line] of output.matchAll(/[0-9a-f]+:([^\0]+)\0(\d+)\0[^\n]*\n?/gy)) {
      if (Number(line) <= GENERATED_MARK_LINES) marked.add(path);
    }
  }
  return marked;
}

/** Git's plumbing, which no setting of the user's bends. Lock files and the like are set apart. */
export async function readChange(git: Git, range: Range): Promise<GitChange> {
  const diff = (...flags: string[]): Promise<string> =>
    git.run([
      ...["-c", "core.bigFileThreshold=8m", "-c", "diff.suppressBlankEmpty=false"],
      ...["diff-tree", "-r", "--find-renames", "--ignore-submodules=none", ...flags, range.base, range.tree],
    ]);
  const all = parseDiff(...(await Promise.all([diff("--raw", "-z"), diff("--patch", "--unified=5")])));
  const change: GitChange = { ...range, git, files: [], skipped: [] };
  if (all.length === 0) return change;

  const paths = all.map(({ path }) => path);
  const untracked = new Set(range.untracked);
  const [attributes, marked] = await Promise.all([
    generatedAttributes(git, paths),
    markedAsGenerated(git, range.tree, paths),
  ]);
  for (const file of all) {
    const { path } = file;
    const facts = { attribute: attributes.get(path), hasGeneratedMark: marked.has(path) };
    const reason = reasonToSkip(file, { ...facts, isUntracked: untracked.has(path) });
    if (reason) change.skipped.push({ path, reason });
    else change.files.push(file);
  }
  return change;
}

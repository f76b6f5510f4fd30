/** A squash, an amendment or a copy brings back what a forced push has purged, without the commit that held it. */
import { KEEP_PURGED } from "../../../src/core/model/protocol/constants.ts";
import type { Git } from "../../../system/git/git.ts";
import {
  changesBetween,
  changesIn,
  contentOf,
  type FileChange,
  sizesOf,
} from "../../workspaces/contents/trees.ts";
import { forkPoint } from "../../workspaces/work.ts";
import { type Publication, reasonFor, type Stop, toAgent } from "../step.ts";

const MAX_COMPARED_COMMITS = 2000;
const MAX_SEARCHED_FILES = 200;
const MAX_SEARCHED_BYTES = 2 ** 20;
/** Two files that are shorter than this are often the same by chance. */
const MIN_COPY_BYTES = 20;
/** A long run of letters and digits, as keys and tokens are. */
const KEY_LIKE = /(?<![\w+/-])(?=[\w+/-]*\d)(?=[\w+/-]*[a-z])[\w+/-]{20,}/gi;

async function keysIn(git: Git, changes: FileChange[]): Promise<Set<string>> {
  const entries = changes.flatMap(({ after }) => after ?? []).slice(0, MAX_SEARCHED_FILES);
  const sizes = await sizesOf(git, entries);
  const keys = new Set<string>();
  for (const entry of entries.filter((_, index) => (sizes[index] ?? 0) <= MAX_SEARCHED_BYTES)) {
    for (const [key] of (await contentOf(git, entry)).toString("latin1").matchAll(KEY_LIKE)) keys.add(key);
  }
  return keys;
}

/** The keys that the `removed` tips have, and none of the `present` ones. */
async function purgedKeys(git: Git, removed: string[], present: string[]): Promise<string[]> {
  const changes = await Promise.all(removed.map((tip) => changesBetween(git, present.at(-1) ?? tip, tip)));
  const keys = [...(await keysIn(git, changes.flat()))];
  if (keys.length === 0) return [];
  const kept = (await git.ask(["grep", "-a", "-h", "-o", "-F", "-f", "-", ...present, "--"], keys)) ?? "";
  return keys.filter((key) => !kept.includes(key));
}

/** The paths at which the branch's own changes hold a file or a key that only the `removed` tips had. */
async function findPurgedContent(
  git: Git,
  own: FileChange[],
  removed: string[],
  present: string[],
): Promise<string[]> {
  if (removed.length === 0) return [];
  const commits = await git.commitsBetween(present, removed, [`--max-count=${MAX_COMPARED_COMMITS}`]);
  const purged = await changesIn(git, commits);
  const keys = await purgedKeys(git, removed, present);

  const paths: string[] = [];
  for (const change of own) {
    const { path, after } = change;
    if (!after || paths.includes(path)) continue;
    const twins = purged.filter((each) => each.after?.id === after.id);
    const [size = 0] = twins.length > 0 ? await sizesOf(git, [after]) : [];
    const isPurgedFile =
      size >= (twins.some((each) => each.path === path) ? 1 : MIN_COPY_BYTES) &&
      (await git.run(["log", "-1", "--format=%H", `--find-object=${after.id}`, ...present, "--"])) === "";
    const found = keys.length > 0 ? await keysIn(git, [change]) : new Set();
    if (isPurgedFile || keys.some((key) => found.has(key))) paths.push(path);
  }
  return paths;
}

export async function refusePurgedContent({
  workspace,
  spec,
  base,
  remoteTip,
  purgedTips,
}: Publication): Promise<Stop | null> {
  const { git, record, baseBranch } = workspace;
  if (spec.permitted?.includes("keep_purged") && record.removedTips)
    workspace.update({ removedTips: undefined });
  const { removedTips = [] } = workspace.record;
  if (purgedTips.length + removedTips.length === 0) return null;

  const own = [
    ...(await changesIn(git, await git.commitsBetween([base], ["HEAD"]))),
    ...(await changesBetween(git, await forkPoint(workspace, "HEAD"), "HEAD")),
  ];
  const complaint = (branch: string, paths: string[]): string | null =>
    reasonFor(
      `A forced push has purged content from ${branch} that these files would bring back. Rewrite your commits so that none of them has it. If it has to stay, say why: a person can allow it with the message "${KEEP_PURGED}".`,
      paths,
    );
  return toAgent(
    "history",
    complaint(baseBranch, await findPurgedContent(git, own, purgedTips, [base])),
    complaint(record.branch, await findPurgedContent(git, own, removedTips, [base, remoteTip ?? base])),
  );
}

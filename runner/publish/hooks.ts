import { basename, join } from "node:path";
import { withoutLogin } from "../../src/core/model/settings/keys/masking.ts";
import { writePlain } from "../../system/plain-files.ts";
import { withOwnIndex } from "../workspaces/checkpoint.ts";
import { authorships } from "../workspaces/contents/history.ts";
import { readStatus, setEntries } from "../workspaces/contents/staging.ts";
import { changesIn } from "../workspaces/contents/trees.ts";
import { remoteOf } from "../workspaces/repository/fetch.ts";
import { digestOf } from "../workspaces/repository/rules.ts";
import { hasHook, runUnderRules } from "./bound-git.ts";
import { commitWhatIsLeft } from "./commit/commit.ts";
import { unpublishedCommits } from "./publication.ts";
import { type Program, type Publication, refusedBy, type Stop, short, toAgent } from "./step.ts";

/** Runs the hook through the shell, so that one without a `#!` line works, as it does under git. */
function runHook(
  publication: Publication,
  name: string,
  args: string[],
  more: Pick<Program, "input" | "env"> = {},
): Promise<string | null> {
  const file = join(publication.rules.hooks ?? "", name);
  const program = { title: `the ${name} hook`, command: "sh", args: ["-c", '"$0" "$@"', file, ...args] };
  return runUnderRules(publication, { ...program, ...more });
}

/** A commit with all that `head` has from others, and none of the changes of `commits`, which are newest first. */
async function withoutCommits(
  { workspace, rules }: Publication,
  head: string,
  commits: string[],
): Promise<string> {
  const { git } = workspace;
  const parents = await git.lines(["rev-parse", ...commits.map((commit) => `${commit}^@`)]);
  const outside = [...new Set(parents)].filter((parent) => !commits.includes(parent));
  const tips = outside.length > 1 ? await git.lines(["merge-base", "--independent", ...outside]) : outside;
  if (tips.length === 1) return tips[0] ?? head;

  const earliest = new Map((await changesIn(git, commits)).map(({ path, before }) => [path, before]));
  return withOwnIndex(workspace, async (indexed) => {
    await setEntries(indexed, [...earliest], head);
    const flags = [rules.signs ? "-S" : "--no-gpg-sign", ...tips.flatMap((tip) => ["-p", tip])];
    const message = `Merge branch '${workspace.baseBranch}'`;
    return git.run(["commit-tree", ...flags, "-m", message, await indexed.run(["write-tree"])]);
  });
}

/** Moves the branch back before `commits`, whose changes stay staged. */
export async function takeBackCommits(
  publication: Publication,
  head: string,
  commits: string[],
): Promise<void> {
  const earlier = await withoutCommits(publication, head, commits);
  await publication.workspace.git.run(["update-ref", "-m", "Take back commits", "HEAD", earlier, head]);
}

/** The hook looks at what is staged, so the commits are taken back while it runs. If it refuses, they stay so. */
async function replayPreCommit(
  publication: Publication,
  head: string,
  commits: string[],
): Promise<Stop | null> {
  const { git } = publication.workspace;
  let refusal: string | null = null;
  await takeBackCommits(publication, head, commits);
  try {
    refusal = await runHook(publication, "pre-commit", []);
  } finally {
    if (refusal === null) await git.run(["update-ref", "-m", "The hook has passed", "HEAD", head]);
  }
  if (refusal === null) return null;
  const reason = `The repository's pre-commit hook refuses what your commits up to ${short(head)} hold. They have been taken back, and their changes are staged. Put right what it says, and commit again. Do not skip or change a hook.`;
  return refusedBy("commit", reason, refusal);
}

async function replayCommitMsg(publication: Publication, commits: string[]): Promise<Stop | null> {
  const { workspace, base } = publication;
  const { git, published } = workspace;
  const pushed = await authorships(git, published ? await git.commitsBetween([base], [published]) : []);
  const file = workspace.gitPath("COMMIT_EDITMSG");
  for (const [commit, author] of await authorships(git, commits)) {
    if ([...pushed.values()].includes(author)) continue;
    writePlain(
      workspace.gitPath(""),
      basename(file),
      await git.bytes(["log", "-1", "--format=format:%B", commit, "--"]),
    );
    const refusal = await runHook(publication, "commit-msg", [file]);
    const reason = `The repository's commit-msg hook refuses the message of your commit ${short(commit)}. Reword it.`;
    if (refusal !== null) return refusedBy("commit", reason, refusal);
  }
  return null;
}

/** Stops when a hook was removed or changed during the turn. One in the work tree may change, since reviewers see that. */
export async function requireHooks({ workspace, rules }: Publication): Promise<Stop | null> {
  const changed = Object.entries(rules.digests).filter(([file, digest]) => {
    // After `git clean`, the source's folder stands in for one that husky had generated.
    const present = digestOf(file) ?? digestOf(join(rules.hooks ?? "", basename(file)));
    const isWork = file.startsWith(`${workspace.path}/`) && !file.startsWith(`${workspace.path}/.git/`);
    return isWork ? present === null : present !== digest;
  });
  if (rules.hooks === null || changed.length === 0) return null;
  const files = changed.map(([file]) => file).join(", ");
  const reason = `Nothing was pushed, because these hooks were changed or removed during the agent's turn: ${files}. Put them back if they should hold. When the session goes on, it runs the hooks as they are then`;
  return { to: "person", reason };
}

/** Nothing shows whether the agent's own commits were made with `--no-verify`, so the hooks see them once more. */
export async function holdCommitsToHooks(publication: Publication): Promise<Stop | null> {
  if (!hasHook(publication, "pre-commit") && !hasHook(publication, "commit-msg")) return null;
  const { workspace } = publication;
  const { hooked = [], othersCommits = [] } = workspace.record;
  const head = await workspace.head();
  const unpublished = await unpublishedCommits(publication, head);
  const unhooked = unpublished.filter((commit) => !hooked.includes(commit));
  // Git runs neither hook for a merge or a rebase, so merges and rebased commits of other people are left out.
  const authors = [...(await authorships(workspace.git, unhooked))];
  const unproven = authors.filter(([, author]) => !othersCommits.includes(author)).map(([commit]) => commit);
  if (unproven.length === 0) return null;

  const stop =
    (hasHook(publication, "pre-commit") ? await replayPreCommit(publication, head, unpublished) : null) ??
    (hasHook(publication, "commit-msg") ? await replayCommitMsg(publication, unproven) : null);
  if (stop) return stop;
  workspace.update({ hooked: unpublished });
  // The hook may have reformatted files.
  const hasChanged = (await readStatus(workspace)).pending.length > 0;
  return hasChanged ? commitWhatIsLeft(publication) : null;
}

/** The push itself holds the token, so its hook runs here, on the commit that the runner then pushes. */
export async function runPrePushHook(publication: Publication): Promise<Stop | null> {
  if (!hasHook(publication, "pre-push")) return null;
  const { workspace, spec, base, remoteTip } = publication;
  const [head, remote] = await Promise.all([workspace.head(), remoteOf(workspace, spec.workspace.repo)]);
  if (remote === null || head === (remoteTip ?? base)) return null;

  const ref = `refs/heads/${workspace.record.branch}`;
  const address = withoutLogin(remote.address);
  const refusal = await runHook(
    publication,
    "pre-push",
    [workspace.record.sandbox ? "origin" : withoutLogin(remote.target), address],
    {
      input: `${ref} ${head} ${ref} ${remoteTip ?? head.replace(/./g, "0")}\n`,
      // The runner uploads Git LFS files with the push.
      env: { GIT_LFS_SKIP_PUSH: "1" },
    },
  );
  if (refusal !== null) {
    const reason =
      "The repository's pre-push hook refuses the push. Put right what it says. Do not skip or change a hook.";
    return refusedBy("push", reason, refusal);
  }
  const hasMoved = (await workspace.head()) !== head;
  return hasMoved
    ? toAgent(
        "push",
        "The repository's pre-push hook has made a commit, which no check has seen. Look at it.",
      )
    : null;
}

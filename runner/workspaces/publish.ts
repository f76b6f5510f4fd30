import type { Work } from "../../src/core/protocol/report.ts";
import { integrate, restoreOthersCommits } from "./integrate.ts";
import { type Access, connected, despiteOutage, refresh } from "./remote.ts";
import { describeWork } from "./work.ts";
import { trackingRef, type Workspace } from "./workspace.ts";

export type Published = { conflicts: string[] } | { work: Work; pushed: boolean };

const PUSH_ATTEMPTS = 5;

/** Each attempt looks at the remote first, so a push that did succeed is not repeated. */
export function publish(workspace: Workspace, access: Access): Promise<Published> {
  const patience = { hasAnswered: true, maxAttempts: PUSH_ATTEMPTS };
  return despiteOutage(access, "git push", () => attempt(workspace, access), patience);
}

async function attempt(workspace: Workspace, access: Access): Promise<Published> {
  const { remote, branch } = workspace.record;
  if (remote === null) return { work: await describeWork(workspace), pushed: false };

  // The work is committed, so this is what a runner left that died while it took in another's push.
  const { operation } = workspace;
  if (operation) await workspace.git.run([operation, "--abort"]);

  await refresh(workspace, access);
  for (const takeIn of [integrate, restoreOthersCommits]) {
    const conflicts = await takeIn(workspace);
    if (conflicts.length > 0) return { conflicts };
  }

  const work = await describeWork(workspace);
  const exists = (await workspace.git.commitOf(trackingRef(branch))) !== null;
  if (!exists && work.file_count === 0) return { work, pushed: false };

  const expected = exists ? (workspace.record.integrated ?? "") : "";
  if (expected !== work.head) await push(workspace, access, remote, { head: work.head, expected });
  workspace.update({ integrated: work.head });
  return { work, pushed: true };
}

async function usesLfs({ git }: Workspace): Promise<boolean> {
  const isInstalled = (await git.ask(["config", "filter.lfs.clean"])) !== null;
  const search = ["grep", "--quiet", "--cached", "filter=lfs", "--", "*.gitattributes"];
  return isInstalled && (await git.ask(search)) !== null;
}

/** The lease lets a rebased branch replace the tip that it has taken in, and no later one. */
async function push(
  workspace: Workspace,
  access: Access,
  remote: string,
  { head, expected }: { head: string; expected: string },
): Promise<void> {
  const ref = `refs/heads/${workspace.record.branch}`;
  // Git LFS would do this from a hook.
  if (await usesLfs(workspace))
    await (await connected(workspace.remoteGit, access)).run(["lfs", "push", remote, head]);

  const git = await connected(workspace.remoteGit, access);
  const flags = [
    "--quiet",
    "--no-follow-tags",
    "--recurse-submodules=no",
    `--force-with-lease=${ref}:${expected}`,
  ];
  await git.run(["push", ...flags, "--", remote, `${head}:${ref}`]);
}

import type { Credentials } from "../../src/core/protocol/job.ts";
import type { Retry } from "../../src/core/retry/retry.ts";
import type { Git } from "./git.ts";
import { exclusively, fetchBranches } from "./source.ts";
import type { Workspace } from "./workspace.ts";

/** What a job needs to reach the git remote. */
export interface Access {
  /** Fresh each time. It throws once the session belongs to another job, which is the fence for pushes. */
  credentials(): Promise<Credentials>;
  retry: Retry;
  signal: AbortSignal;
}

export async function connected(git: Git, access: Access): Promise<Git> {
  return git.authorized(await access.credentials()).until(access.signal);
}

/** Fetches the session's branch and its base, once. */
export async function refresh(workspace: Workspace, access: Access): Promise<void> {
  const { remote, branch } = workspace.record;
  if (remote === null) return;
  const git = await connected(workspace.remoteGit, access);
  await exclusively(git.cwd, () => fetchBranches(git, remote, [workspace.baseBranch, branch]));
}

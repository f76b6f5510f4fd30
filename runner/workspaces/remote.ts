import { setTimeout as sleep } from "node:timers/promises";
import type { Credentials } from "../../src/core/protocol/job.ts";
import type { Retry } from "../../src/core/retry/retry.ts";
import { isTransient, rootCause } from "../../src/core/retry/transient.ts";
import { type Git, GitError } from "./git.ts";
import { exclusively, fetchBranches } from "./source.ts";
import { trackingRef, type Workspace } from "./workspace.ts";

const OUTAGE_PATIENCE_MS = 30 * 60_000;
const OUTAGE_PAUSE_MS = { first: 2000, longest: 30_000 };

/** What a job needs to reach the git remote. */
export interface Access {
  /** Fresh each time. It throws once the session belongs to another job, which is the fence for pushes. */
  credentials(): Promise<Credentials>;
  retry: Retry;
  signal: AbortSignal;
  /** Shows people what the job is waiting for. */
  waiting(detail: string): void;
}

/**
 * For a call without which the session would stop and need a person. No answer at all is waited out only for a
 * remote that `hasAnswered` before, so that a wrong address is reported at once.
 */
export async function despiteOutage<Result>(
  access: Access,
  name: string,
  call: () => Promise<Result>,
  { hasAnswered = false, maxAttempts = 3 } = {},
): Promise<Result> {
  const deadline = performance.now() + OUTAGE_PATIENCE_MS;
  for (let pauseMs = OUTAGE_PAUSE_MS.first; ; pauseMs = Math.min(2 * pauseMs, OUTAGE_PAUSE_MS.longest)) {
    try {
      return await access.retry(name, call, { maxAttempts });
    } catch (error) {
      const cause = rootCause(error);
      const mayPass = cause instanceof GitError && (cause.isOutage || (hasAnswered && cause.isOffline));
      if (!mayPass || performance.now() > deadline) throw error;
      access.waiting(`Waiting for the git remote. ${cause.message}`);
      await sleep(pauseMs, undefined, { signal: access.signal });
    }
  }
}

/** Runs a job's first fetch into the repository that it works from. */
export async function fetchInto(
  source: Git,
  baseBranch: string,
  access: Access,
  fetch: (git: Git) => Promise<void>,
): Promise<void> {
  const attempt = async (): Promise<void> => {
    const git = await connected(source, access);
    await exclusively(source.cwd, () => fetch(git));
  };
  // Asking only after a failure saves each spawn a process.
  await attempt().catch(async (error: unknown) => {
    if (!isTransient(error)) throw error;
    const hasAnswered = (await source.commitOf(trackingRef(baseBranch))) !== null;
    await despiteOutage(access, "git fetch", attempt, { hasAnswered });
  });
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

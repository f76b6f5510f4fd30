import { setTimeout as sleep } from "node:timers/promises";
import type { Credentials } from "../../../src/core/model/protocol/job.ts";
import { BACKOFF, delayMs } from "../../../src/retry/backoff.ts";
import type { Retry } from "../../../src/retry/retry.ts";
import { isTransient, rootCause } from "../../../src/retry/transient.ts";
import { FETCH_FLAGS, type Git, GitError } from "../../../system/git/git.ts";
import { trackingRef } from "../workspace.ts";
import type { GitRemote } from "./origin.ts";

const OUTAGE_PATIENCE_MS = 30 * 60_000;

const queues = new Map<string, Promise<unknown>>();

/** Git fails on a lock instead of waiting for it, so changes to one repository go one at a time. */
export function exclusively<Result>(repository: string, change: () => Promise<Result>): Promise<Result> {
  const result = (queues.get(repository) ?? Promise.resolve()).then(change);
  queues.set(repository, Promise.allSettled([result]));
  return result;
}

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
  { hasAnswered = false, maxAttempts = BACKOFF.call.maxAttempts } = {},
): Promise<Result> {
  const deadline = performance.now() + OUTAGE_PATIENCE_MS;
  for (let round = 1; ; round++) {
    try {
      return await access.retry(name, call, { maxAttempts });
    } catch (error) {
      const cause = rootCause(error);
      const mayPass = cause instanceof GitError && (cause.isOutage || (hasAnswered && cause.isOffline));
      if (!mayPass || performance.now() > deadline) throw error;
      access.waiting(`Waiting for the git remote. ${cause.message}`);
      await sleep(delayMs(BACKOFF.gitOutage, round), undefined, { signal: access.signal });
    }
  }
}

/** Runs a job's first fetch into the repository that it works from. */
export async function fetchInto(
  source: Git,
  baseRef: string,
  access: Access,
  fetch: (git: Git) => Promise<unknown>,
): Promise<void> {
  const attempt = async (): Promise<void> => {
    const git = await connected(source, access);
    await exclusively(source.cwd, () => fetch(git));
  };
  // Asking only after a failure saves each spawn a process.
  await attempt().catch(async (error: unknown) => {
    if (!isTransient(error)) throw error;
    const hasAnswered = (await source.commitOf(baseRef)) !== null;
    await despiteOutage(access, "git fetch", attempt, { hasAnswered });
  });
}

export async function connected(git: Git, access: Access): Promise<Git> {
  return git.authorized(await access.credentials()).until(access.signal);
}

/** With patterns, a branch that the remote lacks is no error, and one that was deleted there goes here too. */
export async function fetchBranches(
  git: Git,
  { target, tracking }: Omit<GitRemote, "address">,
  branches: string[],
  flags: string[] = [],
): Promise<void> {
  const roots = branches.filter(
    (branch) => !branches.some((other) => other !== branch && branch.startsWith(other)),
  );
  const specs = roots.map((branch) => `+refs/heads/${branch}*:${trackingRef(branch, tracking)}*`);
  const fetch = ["fetch", ...FETCH_FLAGS, "--prune", "--no-prune-tags", ...flags, "--", target, ...specs];
  await git.run(fetch).catch(async (error: unknown) => {
    // The runner's own clone begins empty, and learns at its first fetch how the remote names its objects.
    const isOtherFormat =
      error instanceof GitError && /mismatched algorithms.*server sha256/.test(error.stderr);
    if (!isOtherFormat || (await git.run(["for-each-ref", "--count=1"])) !== "") throw error;
    await git.run(["config", "core.repositoryFormatVersion", "1"]);
    await git.run(["config", "extensions.objectFormat", "sha256"]);
    await git.run(fetch);
  });
}

/** Git refuses to push a single ref to a remote that is set up as a mirror. */
export function pushArguments(target: string, flags: string[], refs: string[]): string[] {
  const settings = /^[^/:=]+$/.test(target) ? ["-c", `remote.${target}.mirror=false`] : [];
  const always = ["--quiet", "--no-follow-tags", "--recurse-submodules=no"];
  return [...settings, "push", ...always, ...flags, "--", target, ...refs];
}

const DENIED =
  /returned error: 40[13]|authentication failed|could not read username|permission .*denied|not allowed to push|read[- ]only|write access/i;

/** Begins a push of nothing, so that a remote that may only be read is found out before a turn is paid for. */
export async function findPushDenial(
  git: Git,
  { target, address }: GitRemote,
  access: Access,
): Promise<string | null> {
  if (/^(\/|file:)/.test(address)) return null;
  const nothing = "refs/rondo/nothing/*:refs/rondo/nothing/*";
  try {
    await (await connected(git, access)).run(pushArguments(target, ["--dry-run"], [nothing]));
    return null;
  } catch (error) {
    // Any other failure is the fetch's to report, or is over by the time of the real push.
    if (!(error instanceof GitError) || !DENIED.test(error.stderr)) return null;
    return `The runner may not push to the project's repo. Give its token or key write access. ${error.message}`;
  }
}

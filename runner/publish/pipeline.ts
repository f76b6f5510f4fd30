/** The one way out of a workspace. It runs in the supervisor, which has no token, and the runner pushes what passes. */
import { runChecks } from "./checks.ts";
import { commitWhatIsLeft } from "./commit/commit.ts";
import { addTrailers } from "./commit/message.ts";
import { runGuard } from "./guard.ts";
import { keepFinishedTasks, keepPushedWork, refuseUndoneTasks } from "./history/lost-work.ts";
import { keepMergedWork, refuseBorrowedCommits } from "./history/merges.ts";
import { leavePurgedBase } from "./history/purge.ts";
import { refusePurgedContent } from "./history/purged-content.ts";
import { followBase } from "./history/stack.ts";
import { takeInOthersPushes, takeInWorkflows } from "./history/take-in.ts";
import { holdCommitsToHooks, requireHooks, runPrePushHook } from "./hooks.ts";
import { runProof } from "./proof.ts";
import type { Publication, PublicationStep, Stop } from "./step.ts";

/** The server would not clear the push anyway, so the message does not have to wait for checks that may take long. */
async function yieldToMessage({ bench }: Publication): Promise<Stop | null> {
  if (!bench.hasWaitingMessage()) return null;
  bench.notice("Not checked or pushed yet: a person's message comes first");
  return { to: "agent", isPostponed: true };
}

/** Whatever changes the commit comes before the checks, so the commit that is pushed is the one that passed. */
const STEPS: PublicationStep[] = [
  requireHooks,
  commitWhatIsLeft,
  refuseBorrowedCommits,
  addTrailers,
  holdCommitsToHooks,
  takeInOthersPushes,
  leavePurgedBase,
  followBase,
  takeInWorkflows,
  refusePurgedContent,
  keepMergedWork,
  keepPushedWork,
  keepFinishedTasks,
  refuseUndoneTasks,
  yieldToMessage,
  runGuard,
  runChecks,
  runGuard,
  runProof,
  runPrePushHook,
];

/** Resolves to null when the workspace's head may be pushed. */
export async function runPipeline(publication: Publication): Promise<Stop | null> {
  for (const step of STEPS) {
    const stop = await step(publication);
    if (stop) return stop;
  }
  return null;
}

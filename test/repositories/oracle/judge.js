import { describeCheckout, judgeCheckout } from "./checkout.js";
import { expectationOf } from "./expectation.js";
import { judgeKeeping } from "./keeping.js";
import { judgeOutcome } from "./outcome.js";
import { findBranch, judgeCommits, judgeLeaks, judgePushes, judgeTree, readRemotes } from "./remote.js";

/** The remotes and the user's checkout, as they are now. */
export async function survey(scene, machine) {
  const at = Date.now();
  const [remotes, checkout] = await Promise.all([
    readRemotes(scene, machine),
    describeCheckout(scene, machine),
  ]);
  const commits = remotes.flatMap((refs) => [...refs.values()]);
  return { at, remotes, commits, checkout };
}

/** Resolves to the case's problems, each with a `kind` and a `detail`. `before` is the survey from before the session. */
export async function judge(scene, machine, { before, diary, played }) {
  const problems = [...judgeOutcome(scene, diary, played)];
  const after = await survey(scene, machine);
  problems.push(...judgeCheckout(before.checkout, after.checkout));
  // After a step that failed halfway, nobody knows what the agent left.
  if (diary.failures.length > 0) return problems;

  const isDone = played.session?.status === "Done";
  const expectation = expectationOf(scene, diary);
  const remotes = { before: before.remotes, after: after.remotes };
  const branch = await findBranch(scene, machine, remotes);
  const isPublished = isDone || scene.remotes.length > 0;
  const verdicts = [
    isDone ? judgeTree(scene, expectation, branch) : [],
    isPublished ? judgeCommits(scene, expectation, diary, branch) : [],
    judgePushes(scene, expectation, branch),
    judgeLeaks(scene, machine, { expectation, diary, remotes, isDone }),
    judgeKeeping(scene, machine, { expectation, branch, played, before }),
  ];
  for (const verdict of verdicts) for await (const problem of verdict) problems.push(problem);
  return problems;
}

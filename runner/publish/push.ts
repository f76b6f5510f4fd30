/** The pipeline's last step. It runs in the runner, since it needs the token, and it runs nothing of the repository's. */

import { GitError } from "../../system/git/git.ts";
import { takeOut } from "../workspaces/mirror/mirror.ts";
import { showRemote } from "../workspaces/mirror/origin.ts";
import { fetchTips, remoteOf } from "../workspaces/repository/fetch.ts";
import { transferLfsFiles, usesLfs } from "../workspaces/repository/lfs.ts";
import type { GitRemote } from "../workspaces/repository/origin.ts";
import { type Access, connected, despiteOutage, pushArguments } from "../workspaces/repository/remote.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import { lacksWorkflows } from "./history/take-in.ts";

/** A commit that has passed the pipeline, and the tips that the remote's base and branch had at that time. */
export interface Passed {
  head: string;
  base: string;
  remoteTip: string | null;
}

export type Pushed =
  | { kind: "done"; isPushed: boolean }
  /** The remote has changed meanwhile, so the steps before the push have to run again. */
  | { kind: "outdated" }
  /** The server has said no, because a person has spoken meanwhile. */
  | { kind: "postponed" }
  /** The remote's words, for the agent. */
  | { kind: "refused"; words: string };

const PUSH_ATTEMPTS = 5;

const REJECTED = /\[remote rejected\]/;
/** Refusals that are not about the commits, and that no change to them would end. */
const NOT_FOR_THE_AGENT =
  /GH006|protected branch|not allowed to push|permission denied|currently checked out|current branch|cannot lock|failed to (lock|update ref)|unpacker error|shallow update|internal server error|creations being restricted/i;
const WORKFLOW = /refusing to allow .* to create or update workflow/;

interface Push {
  workspace: Workspace;
  passed: Passed;
  /** False when the branch changes nothing against its base. Such a branch is not created on the remote. */
  hasChanges: boolean;
  access: Access;
  /** Asks the server. It is the last thing before any of the work leaves the machine. */
  mayPush(): Promise<boolean>;
}

/** Each attempt looks at the remote first, so a push that did succeed is not repeated. */
export async function pushWork(push: Push, repo: string): Promise<Pushed> {
  const { workspace, passed, access } = push;
  const remote = await remoteOf(workspace, repo);
  const patience = { hasAnswered: true, maxAttempts: PUSH_ATTEMPTS };
  const result: Pushed = remote
    ? await despiteOutage(access, "git push", () => attempt(push, remote), patience)
    : await finishInPlace(push);

  if (result.kind === "done") {
    const { head } = passed;
    workspace.update({
      published: head,
      hooked: [],
      returns: 0,
      replacedTips: undefined,
      handbackConflicts: undefined,
      ...(result.isPushed && { integrated: head }),
    });
  }
  return result;
}

/** With no remote, the branch itself is the result, and work that counts as published may not be dropped any more. */
async function finishInPlace({ mayPush }: Push): Promise<Pushed> {
  return (await mayPush()) ? { kind: "done", isPushed: false } : { kind: "postponed" };
}

async function attempt(push: Push, remote: GitRemote): Promise<Pushed> {
  const { workspace, passed, hasChanges, access, mayPush } = push;
  const { head, remoteTip } = passed;
  const { base, pushed } = await fetchTips(workspace, remote, access);
  if (pushed === head) return { kind: "done", isPushed: true };
  const { integrated, branch } = workspace.record;
  if (pushed === null && integrated !== null && workspace.ask([`deleted:${integrated}`]).length > 0)
    throw new Error(
      `Somebody has deleted ${branch} on the remote. If the session goes on, it pushes the branch again`,
    );
  const isRewritten = base !== null && !(await workspace.git.contains(base, passed.base));
  if (pushed !== remoteTip || isRewritten) return { kind: "outdated" };
  if (pushed === null && !hasChanges) return { kind: "done", isPushed: false };

  const ref = `refs/heads/${branch}`;
  if (workspace.record.sandbox) await takeOut(workspace, head);
  try {
    let online = await connected(workspace.remoteGit, access);
    if (await usesLfs(online.at(workspace.record.mirror ?? workspace.path), [head])) {
      if (!(await mayPush())) return { kind: "postponed" };
      await transferLfsFiles(workspace, remote, access, "push", [head]);
      // The token may have run out during a long upload.
      online = await connected(workspace.remoteGit, access);
    }
    // The lease lets a rebased branch replace the tip that it has taken in, and no later one.
    const args = pushArguments(
      remote.target,
      [`--force-with-lease=${ref}:${remoteTip ?? ""}`],
      [`${head}:${ref}`],
    );
    if (!(await mayPush())) return { kind: "postponed" };
    await online.run(args);
  } catch (error) {
    if (!(error instanceof GitError) || !REJECTED.test(error.stderr) || NOT_FOR_THE_AGENT.test(error.stderr))
      throw error;
    if (!WORKFLOW.test(error.stderr) || !(await lacksWorkflows(workspace, head)))
      return { kind: "refused", words: error.stderr.trim() };
    workspace.update({ needsWorkflows: true });
    return { kind: "outdated" };
  }
  // Git moves this ref by itself only for a push to a remote's name.
  await workspace.remoteGit.run(["update-ref", workspace.trackingRef(branch), head]);
  await showRemote(workspace);
  return { kind: "done", isPushed: true };
}

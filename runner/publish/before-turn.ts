/** The steps before the agent runs. They take in others' pushes, and stop a turn whose work could not be pushed. */
import { listed } from "../../system/git/names.ts";
import { readStatus } from "../workspaces/contents/staging.ts";
import { findSigningFault } from "../workspaces/repository/rules.ts";
import { boundGit } from "./bound-git.ts";
import { keepFinishedTasks } from "./history/lost-work.ts";
import { findEarlierPurge, leavePurgedBase } from "./history/purge.ts";
import { followBase } from "./history/stack.ts";
import { MERGE, remoteName, takeInOthersPushes, unmergedFiles } from "./history/take-in.ts";
import type { Publication, Stop } from "./step.ts";

async function isSettled({ workspace }: Publication): Promise<boolean> {
  const { branch, pending } = await readStatus(workspace);
  return (
    workspace.operation === null &&
    branch === workspace.record.branch &&
    pending.every(({ code }) => code === "??")
  );
}

/** Takes in the remote's new commits. A conflict is left for the steps before the push, which report it to the agent. */
async function catchUp(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, remoteTip, purgedTips } = publication;
  const hasNews = (remoteTip !== null && remoteTip !== workspace.record.integrated) || purgedTips.length > 0;
  if (!(hasNews || spec.stack) || !(await isSettled(publication))) return null;
  const stop =
    (await takeInOthersPushes(publication)) ??
    (await leavePurgedBase(publication)) ??
    (await followBase(publication));
  return stop?.to === "person" ? stop : null;
}

/** Resolves to what a person has to put right first, or null. */
export async function beforeTurn(publication: Publication): Promise<Stop | null> {
  const fault = await findSigningFault(publication.workspace.git, publication.rules);
  if (fault) return { to: "person", reason: fault };
  return (
    (await catchUp(publication)) ?? (await findEarlierPurge(publication)) ?? keepFinishedTasks(publication)
  );
}

/** For an agent that runs no commands, begins the merge that the turn is about. Resolves to the files that conflict. */
export async function openMerge(publication: Publication): Promise<{ files: string[]; note: string } | null> {
  const { workspace, spec, base, remoteTip } = publication;
  const [branch, commit] =
    spec.merge === "base" ? [workspace.baseBranch, base] : [workspace.record.branch, remoteTip];
  if (spec.merge && commit && (await isSettled(publication)))
    await boundGit(publication, [...MERGE, "--no-commit", commit]);
  if (workspace.operation !== "merge") return null;

  const files = await unmergedFiles(publication);
  const begun = `The merge${spec.merge ? ` of ${remoteName(publication, branch)}` : ""} has been begun for you, and is committed when you stop, so you need run no git command.`;
  return {
    files,
    note: files.length > 0 ? `${begun} Resolve the conflicts in these files:\n${listed(files)}` : begun,
  };
}

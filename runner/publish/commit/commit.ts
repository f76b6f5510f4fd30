import { gitFailure } from "../../../system/git/git.ts";
import { findLeftovers } from "../../workspaces/contents/leftovers.ts";
import {
  doubtfulAmong,
  type GitStatus,
  readStatus,
  stageOverlooked,
  stageSource,
} from "../../workspaces/contents/staging.ts";
import { pathsOf } from "../../workspaces/contents/trees.ts";
import { boundGit, hasHook, signingStop } from "../bound-git.ts";
import { type Publication, refusedBy, type Stop, toAgent } from "../step.ts";
import { findConflicts } from "./conflicts.ts";
import { aboutLeftOut, inspect } from "./inspection.ts";
import { messageFor, subjectFor } from "./message.ts";
import { findForcedFiles, findMassDeletion, findUnfinished, returnToBranch } from "./readiness.ts";

/** A hook may change files, and git may overlook some. Either calls for one more commit. */
const MAX_COMMITS = 3;

/**
 * A merge keeps git's own message when there is a commit-msg hook, because such hooks usually accept that message.
 * A cherry-pick keeps its message, by which the copy is later known for the commit that it was made from.
 */
function messageArguments(publication: Publication): string[] {
  const { operation } = publication.workspace;
  return operation === "cherry-pick" || (operation && hasHook(publication, "commit-msg"))
    ? ["--no-edit", "--cleanup=strip"]
    : ["--cleanup=whitespace", "--file=-"];
}

/** Resolves to git's words if the commit is refused. */
async function commitSource(publication: Publication, { head, pending }: GitStatus): Promise<string | null> {
  const { workspace, spec } = publication;
  const { git } = workspace;
  const mayDiffer = await stageSource(workspace, git, head ?? "", pending);
  const isStaged =
    mayDiffer &&
    (await git.ask(["diff-index", "--cached", "--quiet", "--ignore-submodules=none", "HEAD", "--"])) === null;
  if (!isStaged && workspace.operation === null) return null;

  const args = ["commit", "--quiet", "--allow-empty", ...messageArguments(publication)];
  if (spec.sign_off) args.push("--signoff");
  const refusal = await boundGit(publication, args, await messageFor(publication, pathsOf(pending)));
  if (refusal === null && publication.rules.hooks !== null)
    workspace.update({ hooked: [...(workspace.record.hooked ?? []), await workspace.head()] });
  return refusal;
}

/** The agent is to commit by itself, so it also has to know what was left out. */
async function refused(
  publication: Publication,
  { head, pending }: GitStatus,
  output: string,
): Promise<Stop | null> {
  const { workspace } = publication;
  const subject = await subjectFor(publication, pathsOf(pending));
  const reason = `The commit of what you left, with the message "${subject}", was refused. Put right what git says, and commit the work yourself. Do not skip or change a hook.`;
  const doubts = await doubtfulAmong(workspace, pending, head ?? "HEAD");
  const reasons = [reason, aboutLeftOut([...doubts.values()]) ?? ""];
  return signingStop(publication, output) ?? refusedBy("commit", reasons.join("\n\n").trim(), output);
}

async function commitAndInspect(publication: Publication, first: GitStatus): Promise<Stop | null> {
  const { workspace } = publication;
  for (let count = 1, status = first; ; count++, status = await readStatus(workspace)) {
    const refusal = await commitSource(publication, status);
    if (refusal !== null) {
      // Some hooks correct the files and then fail, and pass the second time.
      const hasCorrected = (await readStatus(workspace)).pending.some(({ code }) => /^[^?]M/.test(code));
      if (hasCorrected && count === 1) continue;
      return refused(publication, status, refusal);
    }
    const head = await workspace.head();
    const leftovers = await findLeftovers(workspace, head);
    if (leftovers.overlooked.length === 0 || count === MAX_COMMITS)
      return toAgent("commit", ...(await inspect(publication, head, leftovers)));
    await stageOverlooked(workspace, workspace.git, head, leftovers.overlooked);
  }
}

/** Commits the source that is uncommitted. It passes only if the branch then holds all of the work, and nothing else. */
export async function commitWhatIsLeft(publication: Publication): Promise<Stop | null> {
  const { workspace } = publication;
  try {
    const status = await readStatus(workspace);
    const obstacle =
      findUnfinished(workspace) ??
      (await returnToBranch(workspace, status)) ??
      (await findConflicts(publication, status)) ??
      (await findForcedFiles(workspace, status)) ??
      (await findMassDeletion(workspace, status));
    return obstacle === null ? await commitAndInspect(publication, status) : toAgent("commit", obstacle);
  } catch (error) {
    // As when one of the repository's filters refuses a file.
    const { message } = gitFailure(error);
    return refusedBy("commit", "The work cannot be committed. Put right what git says.", message);
  }
}

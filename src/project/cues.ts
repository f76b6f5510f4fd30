import { repositoriesOf } from "../core/model/settings/repositories.ts";
import { type Cue, isSameLabel } from "../forges/cue.ts";
import { noteIssueChange } from "./intake.ts";
import { queueRequest } from "./requests.ts";
import type { Writer } from "./writer.ts";

/** False, with nothing taken, when the secret is not known to be the project's. */
export function takeCueSignedWith(writer: Writer, secret: string, cue: Cue): boolean {
  // Another project may have taken an archived project's id as its name, and then gets its webhooks.
  if (!writer.isActive || writer.isArchived) return false;
  const isOwn = repositoriesOf(writer.settings).some(({ secrets }) => secrets.includes(secret));
  if (isOwn) takeCue(writer, cue);
  return isOwn;
}

function sessionsConcerned({ sessions }: Writer, { pulls, commits, pushedBranch }: Cue): string[] {
  const ids = [
    ...pulls.flatMap((id) => sessions.liveWith("pr_number", id)),
    ...commits.flatMap((commit) => sessions.liveWith("head", commit)),
    ...(pushedBranch
      ? [...sessions.liveWith("branch", pushedBranch), ...sessions.liveWith("base", pushedBranch)]
      : []),
  ];
  return [...new Set(ids)];
}

/** A cue only asks for reads, so a repeated or late one does no harm. */
export function takeCue(writer: Writer, cue: Cue): void {
  if (writer.hasMoved) return;
  const repository = repositoriesOf(writer.settings).find(
    ({ plugin, name }) => plugin === cue.forge && name === cue.repository,
  );
  if (!repository) {
    // A repository that was renamed sends its new name, which the settings may not have. Its sessions know its id.
    for (const sessionId of cue.repositoryId === undefined ? [] : sessionsConcerned(writer, cue)) {
      const isOwn = writer.sessions.get(sessionId)?.binding?.repository?.id === cue.repositoryId;
      if (isOwn) writer.add({ type: "read_pull", sessionId });
    }
    return;
  }
  writer.memory.noteDelivery(cue.delivery, cue.event);

  const { request } = cue;
  const isWanted = request?.kind !== "label" || isSameLabel(cue.label, repository.label);
  if (request && isWanted && !writer.isArchived) queueRequest(writer, request);
  if (cue.mayLabel && repository.label && !writer.isArchived) writer.add({ type: "scan" });
  if (cue.issue !== undefined && repository.hasIssues) noteIssueChange(writer, cue.issue);
  if (!repository.hasPulls) return;
  if (cue.mayDismiss) for (const pullId of cue.pulls) writer.add({ type: "sync_dismissals", pullId });
  for (const sessionId of sessionsConcerned(writer, cue)) writer.add({ type: "read_pull", sessionId });
}

import { repositoriesOf } from "../core/model/settings/repositories.ts";
import { isSameLabel } from "../forges/github/requests.ts";
import type { Cue } from "../webhooks/cue.ts";
import { queueRequest } from "./github-requests.ts";
import { noteIssueChange } from "./intake.ts";
import type { Writer } from "./writer.ts";

/** An archived project's id may have become the name of another, to which its address then leads. */
export function takesWebhooksWith(writer: Writer, secret: string): boolean {
  if (!writer.isActive || writer.isArchived) return false;
  return repositoriesOf(writer.settings).some(({ secrets }) => secrets.includes(secret));
}

function sessionsConcerned({ sessions }: Writer, { numbers, commits, pushedBranch }: Cue): string[] {
  const ids = [
    ...numbers.flatMap((number) => sessions.liveWith("pr_number", number)),
    ...commits.flatMap((commit) => sessions.liveWith("head", commit)),
    ...(pushedBranch
      ? [...sessions.liveWith("branch", pushedBranch), ...sessions.liveWith("base", pushedBranch)]
      : []),
  ];
  return [...new Set(ids)];
}

/** A repository that was renamed sends its new name, which the settings may not have. Its sessions know its id. */
function takeCueById(writer: Writer, cue: Cue): void {
  for (const sessionId of cue.repositoryId === undefined ? [] : sessionsConcerned(writer, cue)) {
    const isOwn = writer.sessions.get(sessionId)?.binding?.repository?.id === cue.repositoryId;
    if (isOwn) writer.add({ type: "read_pull", sessionId });
  }
}

/** A cue only asks for reads, so a repeated or late one does no harm. */
export function takeCue(writer: Writer, cue: Cue): void {
  const repository = repositoriesOf(writer.settings).find(({ name }) => name === cue.repository);
  if (!repository) {
    takeCueById(writer, cue);
    return;
  }
  writer.memory.noteDelivery(cue.delivery, cue.event);

  const { request } = cue;
  const isWanted = request?.kind === "comment" || isSameLabel(cue.label, repository.label);
  if (request && isWanted && !writer.isArchived) queueRequest(writer, request);
  if (cue.issue !== undefined && repository.hasIssues) noteIssueChange(writer, String(cue.issue));
  if (!repository.hasPulls) return;
  if (cue.mayDismiss) for (const number of cue.numbers) writer.add({ type: "sync_dismissals", number });
  for (const sessionId of sessionsConcerned(writer, cue)) writer.add({ type: "read_pull", sessionId });
}

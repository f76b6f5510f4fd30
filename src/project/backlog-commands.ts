import { isWorking } from "../core/backlog/board/state.ts";
import type { BacklogCommand } from "../core/backlog/input.ts";
import { isTracked } from "./intake.ts";
import { requireScmAccess } from "./services.ts";
import { requireBudget, requireFreeIssue, requireUnarchived } from "./spawning.ts";
import { startLane } from "./task.ts";
import type { Writer } from "./writer.ts";

/** Such a command is refused as a spawn would be. Work that the backlog starts by itself waits in the queue. */
function startsWork(writer: Writer, command: BacklogCommand): boolean {
  if (command.type === "run") return !writer.backlog.table.orchestrator.milestone;
  return command.type === "approve_item" || (command.type === "plan" && command.command.type === "execute");
}

function itemsIn(command: BacklogCommand): string[] {
  const chosen =
    command.type === "answer" && command.answer.status === "approved" ? command.answer.items : [];
  return [...("itemId" in command && command.itemId ? [command.itemId] : []), ...(chosen ?? [])];
}

/** Resolves once D1 has the change, and the session that the command has started. */
export async function commandBacklog(
  writer: Writer,
  command: BacklogCommand,
  alongside?: () => void,
): Promise<void> {
  const { backlog } = writer;
  const ids = itemsIn(command);
  if (startsWork(writer, command)) {
    requireUnarchived(writer);
    await requireBudget(writer);
    await requireScmAccess(writer);
  }
  await backlog.fetch(ids);

  if (writer.isArchived && backlog.wouldStartSession(command)) requireUnarchived(writer);
  const item = startsWork(writer, command) ? backlog.table.item(ids[0] ?? "") : undefined;
  if (item && !isWorking(item) && isTracked(writer, item.issue)) requireFreeIssue(writer, item.issue.id);
  const effects = backlog.apply(command, alongside);

  const lanes = effects.flatMap((effect) =>
    effect.type === "start_session" ? startLane(effect.itemId) : [],
  );
  await Promise.all(lanes.map((lane) => writer.flushed(lane)));
  await writer.recorded();
}

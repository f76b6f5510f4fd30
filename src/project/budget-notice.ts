import type { Alert } from "../core/model/money/budget.ts";
import { budgetNotice } from "../core/session/step/tell.ts";
import { randomId } from "../store/vault/secrets.ts";
import type { Writer } from "./writer.ts";

/** `sessionId` is the spender's, and names no live session. */
export function announceBudget(
  writer: Writer,
  { sessionId, alert }: { sessionId: string; alert: Alert },
): void {
  const { event, effects } = budgetNotice(writer.settings, alert, {
    id: `budget-${randomId(12)}`,
    now: Date.now(),
  });
  writer.add({ type: "record", entry: { session: null, events: [event], messages: [] } });
  for (const effect of effects) writer.add({ ...effect, sessionId });
}

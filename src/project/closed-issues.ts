import { sortableTime } from "../core/backlog/intake/time.ts";
import type { IssueRecord } from "../core/model/backlog/item.ts";
import { itemIdOf, storedStates } from "../store/backlog/issues.ts";
import type { Writer } from "./writer.ts";

/**
 * Tells the backlog which of these issues were closed or reopened since they were stored.
 * It comes before they are stored again, so that a crash in between only repeats it.
 */
export async function followClosings(writer: Writer, issues: IssueRecord[]): Promise<void> {
  const { settings, backlog } = writer;
  const entries = issues.map(async (issue) => [await itemIdOf(settings.id, issue), issue] as const);
  const read = new Map(await Promise.all(entries));
  const stored = await storedStates(writer.store, [...read.keys()]);

  const changes = stored.flatMap(({ id, wasClosed, updated_at, wasTouched }) => {
    const issue = read.get(id);
    if (!issue || !(wasTouched || backlog.table.item(id))) return [];
    const isClosed = issue.state.toLowerCase() === "closed";
    const isNews = isClosed !== wasClosed && sortableTime(issue.updated_at) >= updated_at;
    return isNews ? { itemId: id, isClosed } : [];
  });
  if (changes.length === 0) return;
  await backlog.fetch(changes.map(({ itemId }) => itemId));
  for (const change of changes) backlog.apply({ type: "issue_state", ...change });
}

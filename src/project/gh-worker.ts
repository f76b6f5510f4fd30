import type { Plan } from "../core/backlog/board/state.ts";
import { passes } from "../core/backlog/intake/filter.ts";
import { parseTime, sortableTime } from "../core/backlog/intake/time.ts";
import type { ImportedPlan } from "../core/backlog/plans/import.ts";
import type { ImportCounts, ImportPage, PlanFile } from "../core/model/backlog/gh-worker.ts";
import type { IssueRecord } from "../core/model/backlog/item.ts";
import { digestOf, itemIdOf, saveIssues } from "../store/backlog/issues.ts";
import { plansOfItems, putPlanText } from "../store/backlog/plans.ts";
import { sha256 } from "../store/vault/secrets.ts";
import { adoptSyncTime, placeOf } from "./intake.ts";
import type { Writer } from "./writer.ts";

/** The files do not say what the issue was when it was planned, so one that has changed at all makes the plan stale. */
async function importedPlan(
  itemId: string,
  issue: IssueRecord,
  file: PlanFile,
): Promise<Omit<ImportedPlan, "version">> {
  const { created_at } = file.metadata;
  const isStale = (parseTime(issue.stamp ?? issue.updated_at) ?? 0) > (parseTime(created_at) ?? 0);
  return {
    ...file,
    id: `pl-${(await sha256(`${itemId}\n${file.name}`)).slice(0, 12)}`,
    created_at: sortableTime(created_at),
    digest: isStale ? "" : await digestOf(issue),
    imported: (await sha256(JSON.stringify(file))).slice(0, 16),
  };
}

/** May be repeated. Every issue is taken, whatever the intake's filters say, apart from its state. */
export async function importFolders(
  writer: Writer,
  { folders, synced_at }: ImportPage,
): Promise<ImportCounts> {
  const { settings, backlog } = writer;
  const { state } = settings.intake[settings.tracker_config?.plugin ?? "github"];
  const judged = folders.map(({ issue }) => ({ issue, eligible: passes(issue, { state }), isWanted: true }));
  const counts = { issues: await saveIssues(placeOf(writer), null, judged), plans: 0 };

  await writer.recorded();
  const planned = folders.filter(({ plans }) => plans.length > 0);
  const ids = await Promise.all(planned.map(({ issue }) => itemIdOf(settings.id, issue)));
  const known = await plansOfItems(writer.store, ids);
  await backlog.fetch(ids);

  for (const [index, { issue, plans: files }] of planned.entries()) {
    const itemId = ids[index] ?? "";
    const plans: ImportedPlan[] = [];
    for (const file of files) {
      const plan = await importedPlan(itemId, issue, file);
      // A plan that Rondo made, and exported, is known by its time.
      const isOwn = (each: Plan): boolean =>
        each.item_id === itemId && !each.file && each.created_at === plan.created_at;
      const twin = known.find((each) => each.id === plan.id || isOwn(each));
      if (twin && (twin.imported === null || twin.imported === plan.imported)) continue;
      if (plan.text !== null) await putPlanText(writer.store, plan.id, plan.text);
      plans.push({ ...plan, version: twin?.version ?? null });
    }
    if (plans.length > 0) backlog.apply({ type: "imported", itemId, plans });
    counts.plans += plans.length;
  }
  if (synced_at) adoptSyncTime(writer, synced_at);
  await writer.recorded();
  return counts;
}

import type { Page } from "../core/model/project/backup.ts";
import { Refusal } from "../core/model/refusal.ts";
import { organizationObject, projectObject } from "../durable/remote.ts";
import type { Env } from "../env.ts";
import { errorMessage } from "../retry/transient.ts";
import { storeOf } from "../store/database.ts";
import { addObjects } from "./objects.ts";
import { countPage, markFinished, type Restore } from "./progress.ts";
import { insertRows } from "./rows.ts";

export function requireUnfinished({ finished_at }: Restore): void {
  if (finished_at) throw new Refusal(409, "This restore has finished, and takes nothing more");
}

async function importProject(
  env: Env,
  restore: Restore,
  page: Extract<Page, { kind: "project" }>,
): Promise<void> {
  const { manifest, organization_id, user_id } = restore;
  if (!manifest.projects.includes(page.project))
    throw new Refusal(400, `The backup does not list the project ${page.project}`);

  const origin = {
    projectId: page.project,
    moved: manifest.moved,
    user: { from: manifest.user_id, to: user_id },
  };
  await projectObject(env, organization_id, page.project).importState(page.state, origin);
}

/** Pages come in order, from 0. Rows are counted in their own transaction, and everything else can be repeated. */
export async function restorePage(env: Env, restore: Restore, number: number, page: Page): Promise<void> {
  if (number < restore.pages) return;
  requireUnfinished(restore);
  if (number > restore.pages) throw new Refusal(409, `Page ${restore.pages} of the backup comes next`);

  if (page.kind === "objects") await addObjects(storeOf(env, restore.organization_id), page.objects);
  if (page.kind === "project") await importProject(env, restore, page);
  const inserts = page.kind === "rows" ? insertRows(env.DB, restore, page) : [];
  try {
    await env.DB.batch([countPage(env.DB, restore, number), ...inserts]);
  } catch (cause) {
    // Another request with the same page came first.
    if (errorMessage(cause).includes("restores.pages")) return;
    if (!errorMessage(cause).includes("constraint failed")) throw cause;
    throw new Refusal(400, `Page ${number} of the backup refers to rows that it does not hold`, { cause });
  }
}

/** Budgets first, so that no restored session starts a turn that they would refuse. Returns the projects without settings. */
export async function finishRestore(env: Env, restore: Restore): Promise<string[]> {
  const { organization_id, manifest, finished_at } = restore;
  if (!finished_at) {
    await organizationObject(env, organization_id).takeInHistory(manifest.digest_marks);
    await markFinished(storeOf(env, organization_id), restore);
  }
  const isActive = await Promise.all(
    manifest.projects.map((id) => projectObject(env, organization_id, id).finishImport()),
  );
  return manifest.projects.filter((_id, index) => !isActive[index]);
}

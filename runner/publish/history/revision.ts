import { MAX_REPORT_ITEMS } from "../../../src/core/model/protocol/constants.ts";
import type { Revision } from "../../../src/core/model/protocol/report.ts";
import { readable } from "../../../system/git/names.ts";
import { changesBetween } from "../../workspaces/contents/trees.ts";
import { forkPoint } from "../../workspaces/work.ts";
import type { Workspace } from "../../workspaces/workspace.ts";
import { missingFiles } from "./survival.ts";

/** How `head` differs from what was pushed before. Undefined for a first push. */
export async function describeRevision(workspace: Workspace, head: string): Promise<Revision | undefined> {
  const { git, published } = workspace;
  if (published === null || !(await git.commitOf(published))) return undefined;
  const changes = await changesBetween(git, published, head);
  if (changes.length === 0) return { files: [], replaces: false };

  const paths = new Set(changes.map(({ path }) => path));
  const earlier = await changesBetween(git, await forkPoint(workspace, published), published);
  const touchesAll = earlier.length > 0 && earlier.every(({ path }) => paths.has(path));
  return {
    files: paths.size > MAX_REPORT_ITEMS ? null : [...paths].map(readable),
    replaces: touchesAll && (await missingFiles(git, earlier, published, head)).length === earlier.length,
  };
}

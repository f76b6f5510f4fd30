import { createInner } from "../mirror/inner.ts";
import type { Source } from "../repository/source.ts";
import type { Workspace } from "../workspace.ts";

/** A clone for a sandbox. It shares no file with the user's checkout that the sandbox could write. */
export async function createSandboxed(
  workspace: Workspace,
  source: Source,
  { start, base }: { start: string; base: string },
): Promise<void> {
  const { git, baseBranch, record } = workspace;
  if (!record.sandbox) throw new Error("The workspace has no sandbox");
  const refs = {
    [`refs/heads/${baseBranch}`]: base,
    [`refs/heads/${record.branch}`]: start,
  };
  const branches = [baseBranch, record.branch];
  await createInner(record.sandbox, git, source, { branches, refs, head: `refs/heads/${record.branch}` });
}

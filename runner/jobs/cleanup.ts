import { existsSync } from "node:fs";
import type { CleanupSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { removeTree } from "../../system/files.ts";
import { failed } from "../failure.ts";
import { sessionStateDir } from "../layout.ts";
import { removeWorkspace } from "../workspaces/remove.ts";
import { recordFile } from "../workspaces/workspace.ts";
import { isSandboxed } from "./confinement.ts";
import type { JobContext } from "./context.ts";
import { launchSupervisor } from "./launch.ts";
import { awaitVerdict } from "./supervision.ts";

/** Has a supervisor run the project's `teardown`, once. Resolves to what went wrong, which holds up no clean-up. */
async function tearDown(context: JobContext, spec: CleanupSpec): Promise<string | null> {
  const { workspace, folder, stopping } = context;
  const { ready, keptOn, sandbox } = workspace.record;
  if (!spec.workspace.teardown?.length || !ready || keptOn || !existsSync(workspace.path)) return null;
  if (!sandbox && isSandboxed(context, spec.workspace))
    return "teardown did not run, since this workspace is from before the sandbox";

  const orders = { spec, workspace: workspace.path, env: {} };
  const isNew = folder.supervisor.read() === undefined;
  const refusal = isNew
    ? await launchSupervisor(context, "process", sandbox !== undefined, async () => orders)
    : null;
  const verdict = refusal ?? (await awaitVerdict(folder, stopping));
  return verdict.kind === "failed" ? verdict.message : null;
}

export async function runCleanup(context: JobContext, spec: CleanupSpec): Promise<Outcome> {
  const { workspace, stopping } = context;
  const sentences: (string | null)[] = [];
  const together = (): string => sentences.filter(Boolean).reverse().join(". ");
  try {
    if (recordFile(workspace.path).read()) {
      sentences.push(await tearDown(context, spec));
      sentences.push(await removeWorkspace(workspace, spec.merged_head));
    } else {
      // A runner may have died between removing the record and the rest of its folder.
      await removeTree(sessionStateDir(workspace.path));
    }
    return { kind: "cleaned", kept: together() || null };
  } catch (error) {
    stopping.throwIfAborted();
    sentences.push(errorMessage(error));
    return failed("workspace", together());
  }
}

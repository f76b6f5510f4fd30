import type { CleanupSpec } from "../../src/core/protocol/job.ts";
import type { Outcome } from "../../src/core/protocol/report.ts";
import { errorMessage } from "../../src/core/retry/transient.ts";
import { removeWorkspace } from "../workspaces/remove.ts";
import { recordFile } from "../workspaces/workspace.ts";
import { failed, type JobContext } from "./context.ts";

export async function runCleanup({ workspace }: JobContext, spec: CleanupSpec): Promise<Outcome> {
  try {
    const exists = recordFile(workspace.path).read() !== undefined;
    return { kind: "cleaned", kept: exists ? await removeWorkspace(workspace, spec.merged_head) : null };
  } catch (error) {
    return failed("workspace", errorMessage(error));
  }
}

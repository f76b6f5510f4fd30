import { rmSync } from "node:fs";
import type { CleanupSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { failed } from "../failure.ts";
import { sessionStateDir } from "../layout.ts";
import { removeWorkspace } from "../workspaces/remove.ts";
import { recordFile } from "../workspaces/workspace.ts";
import type { JobContext } from "./context.ts";

export async function runCleanup({ workspace }: JobContext, spec: CleanupSpec): Promise<Outcome> {
  try {
    if (recordFile(workspace.path).read())
      return { kind: "cleaned", kept: await removeWorkspace(workspace, spec.merged_head) };
    // A runner may have died between removing the record and the rest of its folder.
    rmSync(sessionStateDir(workspace.path), { recursive: true, force: true });
    return { kind: "cleaned", kept: null };
  } catch (error) {
    return failed("workspace", errorMessage(error));
  }
}

import type { CleanupSpec } from "../../src/core/model/protocol/job.ts";
import { failed } from "../failure.ts";
import type { SupervisorVerdict } from "../jobs/folder.ts";
import type { Bench } from "../publish/step.ts";
import { noteByproducts } from "../workspaces/contents/byproducts.ts";
import { findDamage } from "../workspaces/damage.ts";
import type { Workspace } from "../workspaces/workspace.ts";
import type { TurnHost } from "./host.ts";
import { benchOf } from "./shell.ts";

const DEFAULT_TIMEOUT_SECS = 1800;

/** Runs every command, since each may free something else. Resolves to the failures, or null. */
export async function tearDown(bench: Bench, commands: string[] = []): Promise<string | null> {
  const failures: string[] = [];
  for (const command of commands) {
    const output = await bench.runShell("teardown", command);
    if (output !== null) failures.push(`teardown failed: \`${command}\`. Its output:\n${output}`);
  }
  return failures.join("\n") || null;
}

export async function workOnCleanup(
  spec: CleanupSpec,
  workspace: Workspace,
  host: TurnHost,
): Promise<SupervisorVerdict> {
  const bench = benchOf(host, spec.check_timeout_secs ?? DEFAULT_TIMEOUT_SECS);
  const run = (): Promise<string | null> => tearDown(bench, spec.workspace.teardown);
  const fault = await ((await findDamage(workspace)) ? run() : noteByproducts(workspace, bench.notice, run));
  return fault ? failed("workspace", fault) : { kind: "cleaned", kept: null };
}

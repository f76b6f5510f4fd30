/** What a turn does about its services: a failure goes to a person first, and only then to the agent. */
import type { FailedOutcome } from "../../src/core/model/protocol/report.ts";
import { fence } from "../../src/core/model/text/outside.ts";
import { failed } from "../failure.ts";
import type { Bench } from "../publish/step.ts";
import type { Services } from "../surroundings/services.ts";
import { noteServiceFiles } from "../workspaces/contents/byproducts.ts";
import type { Workspace } from "../workspaces/workspace.ts";

/** Resolves to why one is not ready, or null. */
export async function startServices(
  workspace: Workspace,
  services: Services,
  bench: Bench,
): Promise<string | null> {
  if (services.isEmpty) return null;
  const fault = await noteServiceFiles(workspace, bench.notice, () => services.start());
  if (!fault) workspace.update({ services: "started" });
  return fault;
}

export function serviceFailure(
  workspace: Workspace,
  cause: "workspace" | "push",
  fault: string,
): FailedOutcome {
  if (!workspace.record.services) return failed(cause, fault);
  workspace.update({ services: "broken" });
  const advice =
    "It has started in this workspace before, so the agent may have broken it. Send the session a message, and the agent runs without it and is given its log.";
  return failed(cause, `${fault}\n${advice}`);
}

export function brokenServiceNote(fault: string): string {
  return `A service that started before no longer does. If your changes are the cause, mend them. It is started again before the checks.\n\n${fence(fault)}`;
}

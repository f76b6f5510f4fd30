import { join } from "node:path";
import type { ShipSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { failed } from "../failure.ts";
import { shipRelease } from "../workspaces/release.ts";
import { fallbackIdentity } from "../workspaces/repository/identity.ts";
import { despiteOutage } from "../workspaces/repository/remote.ts";
import { openSource } from "../workspaces/repository/source.ts";
import type { JobContext } from "./context.ts";
import { enterProject, explain } from "./launch.ts";

/** Enough for a default branch that others are pushing to. */
const ATTEMPTS = 5;

/** It runs none of the repository's code, and may be repeated, so it needs no supervisor. */
export async function runShip(context: JobContext, spec: ShipSpec): Promise<Outcome> {
  const { journal, env, folder } = context;
  try {
    const options = await enterProject(context, spec.workspace);
    journal.report({ type: "activity", activity: "Active", detail: `Shipping ${spec.release.version}` });
    const { access } = options;
    const { git: source, remote } = await openSource(spec.workspace, options);
    const git = source.with({
      ...(await fallbackIdentity(source, env)),
      GIT_INDEX_FILE: join(folder.path, "index"),
    });
    const ship = () =>
      shipRelease({ git, remote: remote?.target ?? null, tracking: remote?.tracking, access }, spec);
    return { kind: "shipped", ...(await despiteOutage(access, "git push", ship, { maxAttempts: ATTEMPTS })) };
  } catch (error) {
    return explain(context, failed("push", errorMessage(error)));
  }
}

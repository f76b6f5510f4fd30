import { join } from "node:path";
import { parseJobId } from "../../src/core/fleet/ticket.ts";
import type { WorkspaceSpec } from "../../src/core/model/protocol/job.ts";
import { expandHome } from "../../system/environment.ts";
import { basicAuth } from "../../system/git/git.ts";
import type { Confinement } from "../sandbox/boundary/boundary.ts";
import { digestsOf } from "../sandbox/boundary/forge-tokens.ts";
import { insistedGrants } from "../sandbox/boundary/insistence.ts";
import { isWithin, trace } from "../sandbox/boundary/view.ts";
import { secretsIn } from "../secrets/known.ts";
import { localFolder } from "../workspaces/repository/origin.ts";
import type { Access } from "../workspaces/repository/remote.ts";
import { linkSources } from "../workspaces/symlinks.ts";
import type { JobContext } from "./context.ts";

export function isSandboxed({ sandbox }: JobContext, project: WorkspaceSpec): boolean {
  return Boolean(sandbox.insisted ?? project.sandbox);
}

/** The runner runs git in the project's repositories, and git runs what their settings name. */
function requireOutOfReach({ repo, path }: WorkspaceSpec, writable: string[]): void {
  for (const [setting, address] of Object.entries({ repo, path })) {
    const folder = address && localFolder(address, "/");
    const around = folder && writable.find((each) => isWithin(folder, trace(expandHome(each))?.real ?? each));
    if (around)
      throw new Error(
        `The project's ${setting} lies in ${around}, which a sandbox can write. It could then choose what runs outside`,
      );
  }
}

/** Null for a job that runs without a sandbox. Throws for one that must have a sandbox, where none works. */
export async function confinementOf(
  context: JobContext,
  project: WorkspaceSpec,
  access: Access,
): Promise<Confinement | null> {
  const { sandbox, layout, lease } = context;
  const grants = sandbox.insisted
    ? insistedGrants(sandbox.insisted, project, linkSources(project))
    : project.sandbox;
  if (!grants) return null;
  const caches = join(layout.root, "caches");
  requireOutOfReach(project, [layout.workspaces, layout.jobs, caches, ...grants.write]);
  // A release runs none of the repository's code.
  if (lease.kind === "ship") return null;
  if (sandbox.fault)
    throw new Error(`The project runs only in a sandbox, and this runner has none. ${sandbox.fault}`);

  const { git } = await access.credentials();
  const tokens = [...(git ? [git.password, basicAuth(git)] : []), ...secretsIn({ repo: project.repo })];
  return {
    grants,
    isInsisted: sandbox.insisted !== null,
    secret: [layout.root, layout.workspaces, layout.repositories, ...sandbox.secret],
    tokens: tokens.flatMap(digestsOf),
    searchPath: sandbox.insisted ? undefined : project.env?.PATH,
    cache: lease.kind === "turn" ? join(caches, parseJobId(lease.job_id)?.projectId ?? "") : null,
  };
}

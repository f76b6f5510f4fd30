import { join } from "node:path";
import type { WorkspaceSpec } from "../../src/core/model/protocol/job.ts";
import { basicAuth } from "../../system/git/git.ts";
import type { Confinement } from "../sandbox/boundary/boundary.ts";
import { digestsOf } from "../sandbox/boundary/forge-tokens.ts";
import { insistedGrants } from "../sandbox/boundary/insistence.ts";
import { secretsIn } from "../secrets/known.ts";
import type { Access } from "../workspaces/repository/remote.ts";
import { linkSources } from "../workspaces/symlinks.ts";
import type { JobContext } from "./context.ts";

export function isSandboxed({ sandbox }: JobContext, project: WorkspaceSpec): boolean {
  return Boolean(sandbox.insisted ?? project.sandbox);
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
  if (sandbox.fault)
    throw new Error(`The project runs only in a sandbox, and this runner has none. ${sandbox.fault}`);

  const { git } = await access.credentials();
  const tokens = [...(git ? [git.password, basicAuth(git)] : []), ...secretsIn({ repo: project.repo })];
  return {
    grants,
    isInsisted: sandbox.insisted !== null,
    secret: [layout.root, layout.workspaces, layout.repositories, ...sandbox.secret],
    tokens: tokens.flatMap(digestsOf),
    cache: lease.kind === "turn" ? join(layout.root, "caches", lease.project_id) : null,
  };
}

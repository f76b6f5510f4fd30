import { delimiter, isAbsolute, join } from "node:path";
import type { CiCall, CiSpec } from "../../src/core/model/protocol/job.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { type Environment, expandHome } from "../../system/environment.ts";
import type { JobContext } from "../jobs/context.ts";
import { isWithin, realOf } from "../sandbox/boundary/view.ts";

const MAX_VALUE_CHARS = 4000;

/** The runner's PATH, without the folders in which an agent could put a program. */
function trustedPath({ env, layout, sandbox }: JobContext, { workspace }: CiSpec): string {
  const granted = [...(workspace.sandbox?.write ?? []), ...(sandbox.insisted?.write ?? [])].map(expandHome);
  const writable = [layout.workspaces, layout.jobs, join(layout.root, "caches"), ...granted].map(realOf);
  const isTrusted = (folder: string): boolean =>
    isAbsolute(folder) && !writable.some((each) => isWithin(realOf(folder), each));
  return (env.PATH ?? "").split(delimiter).filter(isTrusted).join(delimiter);
}

/**
 * The runner's variables, and those that describe the check. Whoever can post a status chooses its name and address,
 * so they reach the command only this way. The project's `env` is left out, since it may point into a workspace.
 */
export function commandVariables(context: JobContext, spec: CiSpec, { check }: CiCall): Environment {
  const described = {
    RONDO_CHECK_ID: check.id,
    RONDO_CHECK_NAME: check.name,
    RONDO_CHECK_URL: check.url,
    RONDO_CHECK_CONCLUSION: check.conclusion,
    RONDO_CHECK_SUMMARY: check.summary,
    RONDO_COMMIT: spec.commit,
    RONDO_BRANCH: spec.workspace.branch,
    RONDO_PULL_REQUEST: spec.pull,
    RONDO_SESSION_ID: context.lease.session_id,
  };
  const lines = Object.entries(described).map(([name, value]) => [
    name,
    oneLine(value ?? "", MAX_VALUE_CHARS),
  ]);
  return { ...context.env, ...Object.fromEntries(lines), PATH: trustedPath(context, spec) };
}

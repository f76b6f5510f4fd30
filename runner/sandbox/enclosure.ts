/** Starts programs within a boundary. */
import { dirname } from "node:path";
import type { Environment } from "../../system/environment.ts";
import { Git } from "../../system/git/git.ts";
import type { Spawn } from "../../system/processes/spawn.ts";
import { type Boundary, foldersOf } from "./boundary/boundary.ts";
import { allowedVariables } from "./boundary/variables.ts";
import { isWithin, type Mount, type View } from "./boundary/view.ts";
import { platform } from "./platforms/index.ts";
import type { Cell } from "./platforms/platform.ts";

/** The variables that every program in the sandbox has. `env` is the runner's. */
export function insideVariables(boundary: Boundary, env: Environment): Environment {
  const { home, temporary } = foldersOf(boundary);
  const own = { HOME: home, TMPDIR: platform.temporaryPath(temporary), GIT_CONFIG_NOSYSTEM: "1" };
  return { ...allowedVariables(env, boundary), ...own };
}

/** For folders that the runner has made itself, whose paths have no link in them. */
export function withMounts(view: View, mounts: Mount[]): View {
  const others = view.mounts.filter(({ path }) => !mounts.some((mount) => mount.path === path));
  return { ...view, mounts: [...others, ...mounts].sort((a, b) => a.path.length - b.path.length) };
}

export function enclose(boundary: Boundary, cell: Omit<Cell, "workspace" | "home" | "given">): Spawn {
  const { home, given } = foldersOf(boundary);
  return (invocation) => platform.spawn(invocation, { ...cell, workspace: boundary.workspace, home, given });
}

export interface GitAllowance {
  /** A folder of the runner's that git may write too. */
  scratch?: string;
  sockets?: string[];
  links?: View["links"];
}

/**
 * Git for the runner's own work on a sandboxed workspace, whose configuration may name any program. It has no
 * network, and cannot write the sandbox's home. `env` holds the variables for the inside.
 */
export function enclosedGit(
  boundary: Boundary,
  env: Environment,
  { scratch, sockets = [], links = [] }: GitAllowance = {},
): Git {
  const { workspace } = boundary;
  const { home, given } = foldersOf(boundary);
  // Each mount costs time, and a turn runs git many times.
  const isNeeded = ({ path }: Mount): boolean =>
    path === given ||
    !(path === "/sys" || path === boundary.cache || isWithin(path, dirname(boundary.folder)));
  const needed = { mounts: boundary.view.mounts.filter(isNeeded), links: [...boundary.view.links, ...links] };
  const view = withMounts(needed, [
    { path: home, reach: "read" },
    ...[workspace, ...(scratch ? [scratch] : [])].map((path): Mount => ({ path, reach: "write" })),
  ]);
  const spawn = enclose(boundary, { view, temporary: null, network: null, sockets, endsWhole: true });
  return new Git(workspace, env, { spawn });
}

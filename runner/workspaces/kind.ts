import type { Git } from "./git.ts";
import type { Workspace } from "./workspace.ts";

/** One way to give a session a folder of its own. `source` runs git in the repository that it is made from. */
export interface WorkspaceKind {
  /** Checks the session's branch out at `start`. With `takeOver`, the branch may be somewhere else at first. */
  create(workspace: Workspace, source: Git, options: { start: string; takeOver: boolean }): Promise<void>;
  /** Removes the folder, also a half-made one. */
  remove(workspace: Workspace, source: Git): Promise<void>;
}

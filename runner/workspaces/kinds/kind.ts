import type { Git } from "../../../system/git/git.ts";
import type { Source } from "../repository/source.ts";
import type { Workspace } from "../workspace.ts";

/** One way to give a session a folder of its own. */
export interface WorkspaceKind {
  /**
   * Makes a repository with the session's branch at `start`, and no files yet.
   * With `takeOver`, the branch may be checked out somewhere else at first.
   */
  create(workspace: Workspace, source: Source, options: { start: string; takeOver: boolean }): Promise<void>;
  /** Removes the folder, also a half-made one. `source` runs git in the repository that it was made from. */
  remove(workspace: Workspace, source: Git): Promise<void>;
}

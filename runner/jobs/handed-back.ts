import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { gitFailure } from "../../system/git/git.ts";
import { remoteOf } from "../workspaces/repository/fetch.ts";
import { transferLfsFiles } from "../workspaces/repository/lfs.ts";
import type { JobContext } from "./context.ts";
import { accessFor } from "./launch.ts";

/** Downloads the work that a person has handed back, and its Git LFS files, for which the supervisor has no token. */
export async function fetchHandback(context: JobContext, spec: TurnSpec): Promise<void> {
  const { link, workspace, folder, journal } = context;
  const { handback } = spec;
  if (!handback || workspace.record.handback?.commit === handback) return;
  if (!(await link.getBundle("handback", folder.handbackFile))) return;
  const remote = await remoteOf(workspace, spec.workspace.repo);
  if (!remote) return;
  try {
    await workspace.remoteGit.run(["bundle", "unbundle", folder.handbackFile]);
    await transferLfsFiles(workspace, remote, accessFor(context), "fetch", [handback]);
  } catch (error) {
    journal.notice(
      `Some files of the work that was handed back could not be fetched. ${gitFailure(error).message}`,
    );
  }
}

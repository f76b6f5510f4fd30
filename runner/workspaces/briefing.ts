import { clip, fence } from "../../src/core/model/text/outside.ts";
import { forkPoint } from "./work.ts";
import type { Workspace } from "./workspace.ts";

const MAX_LISTING = 4000;

function listing(title: string, text: string): string {
  return text === "" ? `${title}: none.` : `${title}:\n\n${fence(clip(text, MAX_LISTING))}`;
}

/** The part of a resume briefing that only the runner knows. */
export async function workspaceBriefing(workspace: Workspace): Promise<string> {
  const { git } = workspace;
  const fork = await forkPoint(workspace, await workspace.head());
  const commits = await git.run([
    "log",
    "--no-color",
    "--format=%h %s",
    "--max-count=50",
    `${fork}..HEAD`,
    "--",
  ]);
  const status = await git.run(["status", "--porcelain"]);
  return `## The workspace

${listing("Commits on the branch", commits)}

${listing("Uncommitted changes", status)}`;
}

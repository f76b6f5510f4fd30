import { execFile } from "node:child_process";
import { z } from "zod";
import type { ResumeBriefing } from "../../src/core/backlog/milestone/briefing.ts";
import { installedPath } from "../installation.ts";
import { withoutDetail } from "./decisions.ts";
import { OUTSIDE_TEXT, projectSchema, READS, tool } from "./tool.ts";

const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;
const MAX_PATHS = 100;

/** Runs `rondo orchestrator resume-briefing`, so that the tool and the command choose the same project and workspace. */
function readBriefing(project: string | undefined): Promise<ResumeBriefing> {
  const args = ["orchestrator", "resume-briefing", "--json", ...(project ? [`--project=${project}`] : [])];
  return new Promise<string>((resolve, reject) => {
    const options = { maxBuffer: MAX_OUTPUT_BYTES };
    execFile(process.execPath, [installedPath("rondo.js"), ...args], options, (error, stdout, stderr) => {
      const message = stderr.replace(/^error: /, "").replace("with --project", "with `project`");
      if (error) reject(new Error(message.trim() || error.message));
      else resolve(stdout);
    });
  }).then((text) => JSON.parse(text));
}

function bounded({ decisions, workspace, ...briefing }: ResumeBriefing): object {
  const lists = workspace ? [workspace.staged, workspace.unstaged, workspace.untracked] : [];
  const [staged, unstaged, untracked] = lists.map((paths) => paths.slice(0, MAX_PATHS));
  const truncated = lists.some((paths) => paths.length > MAX_PATHS);
  return {
    ...briefing,
    decisions: decisions.map(withoutDetail),
    workspace: workspace && { ...workspace, staged, unstaged, untracked, truncated },
  };
}

export const BRIEFING_TOOL = tool({
  name: "rondo_orchestrator_resume_briefing",
  title: "Get the resume briefing",
  description: `Says where a project's milestone stands: the orchestrator's state, the last session and how it ended, uncommitted changes, open decisions, and what to do next. Call it when taking up work again. ${OUTSIDE_TEXT}`,
  inputSchema: z.strictObject({
    project: projectSchema.optional().describe("Default: the working folder's project, or the only one"),
  }),
  annotations: READS,
  run: async ({ project }) => bounded(await readBriefing(project)),
});

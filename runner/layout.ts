import { mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";

/** Where a runner keeps things. */
export interface Layout {
  root: string;
  /** A folder per job that it holds. */
  jobs: string;
  /** Its own clones, for projects with no checkout on this machine. */
  repositories: string;
  workspaces: string;
}

function folder(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return realpathSync(path);
}

export function createLayout(dataDir: string, workspaceRoot?: string, repositoryRoot?: string): Layout {
  const root = folder(dataDir);
  return {
    root,
    jobs: folder(join(root, "jobs")),
    repositories: folder(repositoryRoot ?? join(root, "repositories")),
    workspaces: folder(workspaceRoot ?? join(root, "workspaces")),
  };
}

/** Each may be on a disk of its own. */
export function workFolders({ workspaces, repositories, jobs }: Layout): string[] {
  return [workspaces, repositories, jobs];
}

/** Beside the workspace, so that git never sees it. */
export function sessionStateDir(workspace: string): string {
  return `${workspace}.state`;
}

export function agentStateDir(workspace: string): string {
  return join(sessionStateDir(workspace), "agent");
}

/** For a session's data that belongs in no commit, such as a database's files. */
export function scratchDir(workspace: string): string {
  return join(sessionStateDir(workspace), "scratch");
}

/** Holds the throwaway trees of a proof. */
export function proofDir(workspace: string): string {
  return join(sessionStateDir(workspace), "proof");
}

export function logsDir(workspace: string): string {
  return join(sessionStateDir(workspace), "logs");
}

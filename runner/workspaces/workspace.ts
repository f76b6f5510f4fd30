import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { WorkspaceSpec } from "../../src/core/protocol/job.ts";
import { gitFolders } from "../agents/git-folders.ts";
import { JsonFile } from "../disk.ts";
import type { Environment } from "../environment.ts";
import { sessionStateDir } from "../layout.ts";
import { Git } from "./git.ts";

/** What the runner remembers of a workspace, in a file beside it. A field that is added later must be optional. */
export interface WorkspaceRecord {
  type: WorkspaceSpec["type"];
  /** The repository that it was made from: the user's checkout, or the runner's own clone. */
  source: string;
  /** A remote's name or address. Null: there is nowhere to push. */
  remote: string | null;
  branch: string;
  /** Where the runner created the branch in `source`. Null when the branch was there already. */
  branchMadeAt: string | null;
  /** False until `post_create` has passed. Until then, it holds nobody's work. */
  ready: boolean;
  /** The remote branch's last tip that is known to have been taken in. Only that one may be replaced by force. */
  integrated: string | null;
  /** Commits on the branch that did not come from this workspace, by author, time and subject. */
  othersCommits?: string[];
  /** Untracked files that `post_create` or a check wrote, with their size and time. They are not committed. */
  byproducts: Record<string, string>;
  identity: Environment;
  /** Set once its removal has begun: the branches that hold its unpushed work. What is left of it is no work. */
  keptOn?: string[];
}

export function recordFile(path: string): JsonFile<WorkspaceRecord> {
  return new JsonFile(join(sessionStateDir(path), "workspace.json"));
}

export class Workspace {
  readonly path: string;
  /** The branch that the work is to be merged into. */
  readonly baseBranch: string;
  readonly #env: Environment;

  constructor(path: string, baseBranch: string, env: Environment) {
    this.path = path;
    this.baseBranch = baseBranch;
    this.#env = env;
  }

  /** Read each time, because the runner and the supervisor take turns at changing it. */
  get record(): WorkspaceRecord {
    const record = recordFile(this.path).read();
    if (!record) throw new Error(`The runner's record of ${this.path} is gone`);
    return record;
  }

  update(changes: Partial<WorkspaceRecord>): void {
    recordFile(this.path).write({ ...this.record, ...changes });
  }

  get git(): Git {
    return new Git(this.path, { ...this.#env, ...this.record.identity });
  }

  /** Where fetches and pushes run. A worktree shares its source's remotes, whose address may be relative to that. */
  get remoteGit(): Git {
    const { type, source } = this.record;
    return type === "worktree" ? this.git.at(source) : this.git;
  }

  /** The merge or rebase that is under way, if any. */
  get operation(): "merge" | "rebase" | null {
    const own = gitFolders(this.path)?.own ?? "";
    const has = (...names: string[]): boolean => names.some((name) => existsSync(join(own, name)));
    if (has("rebase-merge", "rebase-apply")) return "rebase";
    return has("MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD") ? "merge" : null;
  }

  async isOnBranch(): Promise<boolean> {
    return (await this.git.ask(["symbolic-ref", "--quiet", "HEAD"])) === `refs/heads/${this.record.branch}`;
  }

  head(): Promise<string> {
    return this.git.run(["rev-parse", "HEAD"]);
  }

  base(): Promise<string> {
    return baseCommit(this.git, this.baseBranch);
  }

  /** A git that was killed leaves its lock. Call this only when no process of the turn is left. */
  dropIndexLock(): void {
    const folders = gitFolders(this.path);
    if (folders) rmSync(join(folders.own, "index.lock"), { force: true });
  }
}

export function trackingRef(branch: string): string {
  return `refs/remotes/origin/${branch}`;
}

export async function baseCommit(git: Git, branch: string): Promise<string> {
  const commit = (await git.commitOf(trackingRef(branch))) ?? (await git.commitOf(`refs/heads/${branch}`));
  if (commit) return commit;
  throw new Error(`The repository has no branch ${branch}. Set default_branch, or make a first commit`);
}

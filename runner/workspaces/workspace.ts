import { existsSync } from "node:fs";
import { join } from "node:path";
import { missingBase } from "../../src/core/model/branch.ts";
import type { Proof } from "../../src/core/model/evidence/evidence.ts";
import type { WorkspaceSpec } from "../../src/core/model/protocol/job.ts";
import type { Environment } from "../../system/environment.ts";
import { gitFolders } from "../../system/git/folders.ts";
import { Git, type Setting, settingsEnvironment } from "../../system/git/git.ts";
import { JsonFile } from "../../system/json-file.ts";
import { sessionStateDir } from "../layout.ts";
import type { Boundary } from "../sandbox/boundary/boundary.ts";
import { enclosedGit, type GitAllowance, insideVariables } from "../sandbox/enclosure.ts";
import { signerSocket } from "../sandbox/gate/signer.ts";
import type { RepositoryCustoms } from "./repository/customs.ts";

/** What the runner remembers of a workspace, in a file beside it. A field that is added later must be optional. */
export interface WorkspaceRecord {
  type: WorkspaceSpec["type"];
  /** The repository that it was made from: the user's checkout, or the runner's own clone. */
  source: string;
  /** The remote when the workspace was made. Null: there is nowhere to push. */
  remote: string | null;
  /** The remote's branches are under `refs/remotes/` with this name. Without it: `origin`. */
  tracking?: string;
  branch: string;
  /** Where the runner created the branch in `source`. Null when the branch was there already. */
  branchMadeAt: string | null;
  /** False until `post_create` has passed. Until then, it holds nobody's work. */
  ready: boolean;
  /** The commit that was checked out, and the file system's time just afterwards. */
  checkedOut?: { commit: string; atMs: number };

  /** The remote branch's last tip that is known to have been taken in. Only that one may be replaced by force. */
  integrated: string | null;
  /** The commit whose work no push may take away, where that is not `integrated`, as after an agent's own push. */
  published?: string | null;
  /** The tip of a local branch that a person had begun. Its commits are theirs, and not the agent's. */
  given?: string;
  /** Commits on the branch that did not come from this workspace, by author, time and subject. */
  othersCommits?: string[];
  /** Tips that the base has had. The last is the latest, and a forced push has removed the others. */
  baseTips?: string[];
  /** Tips that a person's forced push has taken off the session's branch. */
  removedTips?: string[];
  /** Commits that are known to have passed the repository's hooks. */
  hooked?: string[];

  /** Files that `post_create`, a check or a hook wrote, with their size and time. They are not committed. */
  byproducts: Record<string, string>;
  /** Untracked files and folders that a service writes. */
  serviceFiles?: string[];
  /** `started`: the services have been ready here. `broken`: one has failed since, and a person was told. */
  services?: "started" | "broken";
  /** What the agent has been asked about. Where it may decide, it is not asked a second time. */
  asked?: string[];
  /** The agent has changed files in a turn that only answered, and is yet to be reminded of them. */
  hasHeldWork?: boolean;
  /** How often the guard has sent the work back since the last push. */
  returns?: number;
  /** The latest proof. `key` names its commit and its settings. */
  proofRun?: { key: string; proof: Proof; onlyTestsChanged: boolean };
  customs?: RepositoryCustoms;
  /** What the agent has yet to hear of a workspace that was made again. */
  news?: string;
  /** The work that a person last handed back. `target` is set until the workspace has been brought to it. */
  handback?: { commit: string | undefined; target?: WorkState };
  /** Commits that came with it. They are the session's, though the person's local branch holds them too. */
  handedCommits?: string[];
  /** Heads that the person got and then rewrote. Until the next push, the remote has commits of theirs that must go. */
  replacedTips?: string[];
  /** The files in which that work conflicted with the session's own, until the next push. */
  handbackConflicts?: string[];
  /** What the agent has yet to hear of how that work was taken in. */
  handbackNews?: string;

  /** The hooks that a clone has from its source. */
  inheritedHooks?: string[];
  /** The ignored source files that the agent has written. The clean-up keeps them. */
  ignoredSource?: string[];

  /** The first of the session's ten ports. */
  port?: number;
  /** Set when all that touches the workspace runs in a sandbox. It is then a clone, and `mirror` reaches the remote. */
  sandbox?: Boundary;
  mirror?: string;
  /** The runner signs the sandbox's commits. */
  signs?: boolean;

  identity: Environment;
  /** Git settings that the repository needs and the machine lacks. */
  settings?: Setting[];
  /** The repository's rules for a commit, from before the agent could change them. */
  rules?: Rules;
  /** The rules as the last turn left them. If they differ from these when the next begins, a person has changed them. */
  rulesLeft?: Rules;
  /** The remote has refused a push for its workflows, so the base is merged in whenever it changes one. */
  needsWorkflows?: boolean;
  /** Variables that hold the token for the remote. Hooks and filters do not get them. */
  withheld?: string[];
  /** Set once its removal has begun: the branches that hold its unpushed work. What is left of it is no work. */
  keptOn?: string[];
}

/** A branch's head, and the tree that has the uncommitted work on top of it. */
export interface WorkState {
  head: string;
  tree: string;
}

/** What judging files needs of a workspace. A person's checkout can give it too. */
export interface FilePlace extends Pick<Workspace, "path" | "git" | "gitPath" | "published"> {
  record: Pick<WorkspaceRecord, "serviceFiles" | "checkedOut">;
}

export interface Rules {
  /** The folder with the repository's hooks. Null: it has none. */
  hooks: string | null;
  /** That folder is the source's, and git would not look there by itself. */
  isBorrowed: boolean;
  /** By file, a digest of each hook. */
  digests: Record<string, string>;
  signs: boolean;
  /** The author, and the way of signing. */
  settings: Setting[];
}

export function recordFile(path: string): JsonFile<WorkspaceRecord> {
  return new JsonFile(join(sessionStateDir(path), "workspace.json"));
}

/** The files by which git knows that a command has stopped halfway. */
const OPERATIONS = [
  ["am", "rebase-apply/applying"],
  ["rebase", "rebase-merge"],
  ["rebase", "rebase-apply"],
  ["merge", "MERGE_HEAD"],
  ["cherry-pick", "CHERRY_PICK_HEAD"],
  ["revert", "REVERT_HEAD"],
] as const;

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

  /** The variables that every git in the workspace needs besides those of `env`, the agent's too. */
  gitEnvironment(env: Environment): Environment {
    const { identity, settings = [] } = this.record;
    return { ...identity, ...settingsEnvironment(env, settings) };
  }

  /** For work on files, which runs the repository's filters, and so has no token. */
  get git(): Git {
    return this.gitWith({});
  }

  /** As `git`, for commands that need more than a sandbox would give them. */
  gitWith(allowance: GitAllowance): Git {
    const { withheld = [], sandbox, signs } = this.record;
    const allowed = Object.fromEntries(
      Object.entries(this.#env).filter(([name]) => !withheld.includes(name)),
    );
    const base = sandbox ? insideVariables(sandbox, allowed) : allowed;
    const env = { ...base, ...this.gitEnvironment(base) };
    if (!sandbox) return new Git(this.path, env);
    return enclosedGit(sandbox, env, {
      ...allowance,
      sockets: signs ? [signerSocket(sandbox)].filter(existsSync) : [],
    });
  }

  /** Where fetches and pushes run. A worktree shares its source's remotes, whose address may be relative to that. */
  get remoteGit(): Git {
    const { type, source, mirror } = this.record;
    const folder = mirror ?? (type === "worktree" ? source : this.path);
    return new Git(folder, { ...this.#env, ...this.gitEnvironment(this.#env) });
  }

  get sourceGit(): Git {
    return new Git(this.record.source, this.#env);
  }

  /**
   * A path in the folder that holds the workspace's index and HEAD. A sandbox can put links there, so the runner reads
   * and writes through `plain-files.ts`, with `gitPath("")` as the root.
   */
  gitPath(name: string): string {
    const own = join(this.path, ".git");
    return join(this.record.sandbox ? own : (gitFolders(this.path)?.own ?? own), name);
  }

  /** The git command that has stopped halfway, if any. */
  get operation(): (typeof OPERATIONS)[number][0] | null {
    return OPERATIONS.find(([, file]) => existsSync(this.gitPath(file)))?.[0] ?? null;
  }

  /** The commit whose work no push may take away. */
  get published(): string | null {
    const { published, integrated } = this.record;
    return published === undefined ? integrated : published;
  }

  trackingRef(branch: string): string {
    return trackingRef(branch, this.record.tracking);
  }

  async isOnBranch(): Promise<boolean> {
    return (await this.git.ask(["symbolic-ref", "--quiet", "HEAD"])) === `refs/heads/${this.record.branch}`;
  }

  head(): Promise<string> {
    return this.git.run(["rev-parse", "--verify", "HEAD"]);
  }

  base(): Promise<string> {
    return baseCommit(this.git, this.baseBranch, this.record.tracking);
  }

  /** Notes the subjects, and gives back those that the agent had not been asked about. */
  ask(subjects: string[]): string[] {
    const { asked = [] } = this.record;
    const fresh = subjects.filter((subject) => !asked.includes(subject));
    if (fresh.length > 0) this.update({ asked: [...asked, ...new Set(fresh)] });
    return fresh;
  }
}

export function trackingRef(branch: string, tracking = "origin"): string {
  return `refs/remotes/${tracking}/${branch}`;
}

/** The local branch stands in where the remote has none yet, or there is no remote. */
export async function baseCommit(git: Git, branch: string, tracking?: string): Promise<string> {
  const [fetched, local] = await git.commitsOf([trackingRef(branch, tracking), `refs/heads/${branch}`]);
  const commit = fetched ?? local;
  if (commit) return commit;
  throw new Error(`${missingBase(branch)}, or make a first commit`);
}

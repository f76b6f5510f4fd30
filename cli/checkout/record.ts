/** What a checkout remembers of the sessions whose work it has had. Each worktree has its own, in git's folder. */
import { readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { tolerating } from "../../system/files.ts";
import { gitFolders } from "../../system/git/folders.ts";
import { JsonFile } from "../../system/json-file.ts";
import type { LocalRepository } from "../git/locate.ts";

export interface CheckoutRecord {
  sessionId: string;
  /** The id under which the server knows this checkout. Null once the session was handed back. */
  checkoutId: string | null;
  /** Absent until the work has arrived. */
  work?: LocalWork;
}

export interface LocalWork {
  /** The local branch that has it. */
  branch: string;
  /** The work as it was last brought or handed back: its tree has the uncommitted files, and its parent is the head. */
  commit: string;
  /** Commits that the runner has too, so that a bundle can leave them out. */
  shared: string[];
  /** The untracked files that were here before. They are the person's own, and are not handed back unless added. */
  bystanders: string[];
  /** By folder, the commit of each submodule that the checkout could not update. It is no change of the person's. */
  unmoved?: Record<string, string>;
}

function folderOf({ index }: LocalRepository): string {
  return join(dirname(index), "rondo-checkouts");
}

export function recordFileOf(repository: LocalRepository, sessionId: string): JsonFile<CheckoutRecord> {
  return new JsonFile(join(folderOf(repository), `${sessionId}.json`));
}

export function allRecords(repository: LocalRepository): CheckoutRecord[] {
  const names = tolerating(["ENOENT"], () => readdirSync(folderOf(repository))) ?? [];
  return names
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => recordFileOf(repository, name.slice(0, -".json".length)).read() ?? []);
}

/** A session's work that one of this clone's worktrees has, and has not handed back. */
export interface OpenCheckout {
  repository: LocalRepository;
  sessionId: string;
  checkoutId: string;
  work: LocalWork;
}

/** Looks in every worktree of the clone. Without `id`, it finds those of all sessions. */
export async function findOpenCheckouts(here: LocalRepository, id?: string): Promise<OpenCheckout[]> {
  const rows = await here.git.lines(["worktree", "list", "--porcelain"]);
  const others = rows.flatMap((row) => {
    const root = /^worktree (.*)/.exec(row)?.[1];
    const own = root && gitFolders(root)?.own;
    if (!root || !own || realpathSync(root) === here.root) return [];
    return { ...here, git: here.git.at(root), root, index: join(own, "index") };
  });
  return [here, ...others].flatMap((repository) =>
    allRecords(repository).flatMap(({ sessionId, checkoutId, work }) =>
      checkoutId && work && (id ?? sessionId) === sessionId
        ? { repository, sessionId, checkoutId, work }
        : [],
    ),
  );
}

/** The ref keeps git from collecting the commit, and lets the person get at uncommitted files that were replaced. */
export async function saveWork(
  repository: LocalRepository,
  record: CheckoutRecord & { work: LocalWork },
): Promise<void> {
  const { sessionId, work } = record;
  await repository.git.run(["update-ref", "--create-reflog", workRef(sessionId), work.commit]);
  recordFileOf(repository, sessionId).write(record);
}

export function workRef(sessionId: string): string {
  return `refs/rondo/checkouts/${sessionId}`;
}

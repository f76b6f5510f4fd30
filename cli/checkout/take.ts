/** `rondo checkout`: pauses a session, and brings its present work to this machine. */
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { hostname } from "node:os";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Client, dataOf, errorMessage, httpErrorIn } from "../../client/client.ts";
import { localFolder, stagedPins } from "../../runner/entry/checkout.ts";
import type { ProjectView } from "../../src/core/model/project/project.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { connect } from "../connection.ts";
import type { LocalRepository } from "../git/locate.ts";
import { note } from "../output.ts";
import { fetchTips, fetchWork, type RemoteTips } from "./fetch.ts";
import { warnOfPointers } from "./lfs.ts";
import { changedPaths, listUntracked, requireRepository } from "./local-state.ts";
import { findOpenCheckouts, recordFileOf, saveWork } from "./record.ts";
import { updateSubmodules } from "./submodules.ts";
import { chooseBranch, replaceableTree, switchTo } from "./switch.ts";

const DEFAULT_WAIT_SECS = 60;
const POLL_MS = 250;

export interface TakeOptions {
  worktree?: string;
  wait?: number;
  force?: boolean;
}

export interface Brought {
  session: SessionView;
  path: string;
  branch: string;
  head: string;
  /** How many files differ from the head. */
  uncommitted: number;
  may_be_older: boolean;
  warnings: string[];
}

interface Taking {
  client: Client;
  repository: LocalRepository;
  session: SessionView;
  project: ProjectView;
  checkoutId: string | null;
  options: TakeOptions;
}

export function claim(client: Client, id: string, checkoutId: string, force = false): Promise<SessionView> {
  const json = { checkout_id: checkoutId, machine: hostname(), force };
  return dataOf(client.sessions[":id"].checkout.$post({ param: { id }, json }));
}

/** Resolves to words for the state in which that leaves the session. */
function giveUp(client: Client, id: string, checkoutId: string): Promise<string> {
  const request = { param: { id }, query: { checkout_id: checkoutId } };
  return dataOf(client.sessions[":id"].checkout.$delete(request)).then(
    ({ paused }) => (paused ? `${id} stays paused` : `${id} goes on`),
    () => `${id} may still be paused. To let it go on: rondo session resume ${id}`,
  );
}

/** The runner saves a last checkpoint as the turn stops. One that is away is not waited for. */
async function untilSaved({ client, session: { id }, options }: Taking): Promise<SessionView> {
  const deadline = Date.now() + (options.wait ?? DEFAULT_WAIT_SECS) * 1000;
  for (let isFirst = true; ; isFirst = false) {
    const session = await dataOf(client.sessions[":id"].$get({ param: { id } }));
    if (session.turn !== "running" || session.next?.reason === "queued" || Date.now() >= deadline)
      return session;
    if (isFirst) note("Waiting for the turn to stop and save its work…");
    await sleep(POLL_MS);
  }
}

async function requireSameHistory(
  { git, root }: LocalRepository,
  { base }: RemoteTips,
  project: ProjectView,
): Promise<void> {
  const [head, isShallow] = await Promise.all([
    git.commitOf("HEAD"),
    git.run(["rev-parse", "--is-shallow-repository"]),
  ]);
  if (base && head && isShallow !== "true" && (await git.ask(["merge-base", head, base])) === null)
    throw new Error(`${root} shares no history with ${project.name}. Run this in a clone of ${project.repo}`);
}

async function addWorktree(
  { git, main, objects }: LocalRepository,
  folder: string,
): Promise<LocalRepository> {
  await git.run(["worktree", "add", "--quiet", "--detach", "--", folder, "HEAD"]);
  const added = git.at(folder);
  const index = resolve(folder, await added.run(["rev-parse", "--git-path", "index"]));
  return { git: added, root: folder, main, index, objects };
}

async function bring(taking: Taking): Promise<Brought> {
  const { client, project, checkoutId, options } = taking;
  const { git, main } = taking.repository;
  const session = await untilSaved(taking);
  const { id } = session;
  const work = await dataOf(client.sessions[":id"].work.$get({ param: { id } }));
  const tips = await fetchTips(git, project.repo, work.base, session.branch);
  await requireSameHistory(taking.repository, tips, project);
  const { commit, shared, warnings } = await fetchWork(git, client, session, work, tips);
  const head = await git.run(["rev-parse", `${commit}^`]);

  const isRunners = [project.path, project.repo].some((path) => path && localFolder(path, main) === main);
  const wanted = { name: session.branch, head, isRunners };
  const repository = options.worktree
    ? await addWorktree(taking.repository, resolve(options.worktree))
    : taking.repository;
  const branch = await chooseBranch(repository, wanted, recordFileOf(repository, id).read()?.work);
  const formerPins = await stagedPins(repository.git);
  await switchTo(repository, branch, commit);
  const { unmoved, warnings: aboutSubmodules } = await updateSubmodules(repository.git, formerPins);
  warnings.push(...aboutSubmodules, ...(await warnOfPointers(repository, tips.base ?? head, commit)));
  const uncommitted = new Set(await changedPaths(git, head, commit));
  const bystanders = (await listUntracked(repository.git)).filter((path) => !uncommitted.has(path));
  await saveWork(repository, {
    sessionId: id,
    checkoutId,
    work: { branch, commit, shared, bystanders, unmoved },
  });
  if (tips.name) await track(repository, branch, tips.name, session.branch, tips.pushed);

  if (work.doubt) warnings.unshift(`This may be older than what the runner has. ${work.doubt}.`);
  const found = { uncommitted: uncommitted.size, may_be_older: work.doubt !== null, warnings };
  return { session, path: repository.root, branch, head, ...found };
}

/** Lets `git pull` and `git push` find the session's branch. */
async function track(
  { git }: LocalRepository,
  branch: string,
  remote: string,
  name: string,
  tip: string | null,
): Promise<void> {
  await git.run(["config", `branch.${branch}.remote`, remote]);
  await git.run(["config", `branch.${branch}.merge`, `refs/heads/${name}`]);
  if (tip) await git.run(["update-ref", "-m", "rondo checkout", `refs/remotes/${remote}/${name}`, tip]);
}

async function requirePlace(
  repository: LocalRepository,
  session: SessionView,
  { worktree, force }: TakeOptions,
): Promise<void> {
  if (worktree) {
    if (existsSync(worktree) && readdirSync(worktree).length > 0)
      throw new Error(`${worktree} is not empty. Name a new folder`);
    return;
  }
  if (session.workspace_path === repository.root)
    throw new Error(
      `${repository.root} is the session's own workspace. To work here, run \`rondo session pause ${session.id}\``,
    );
  const { checkoutId, work } = recordFileOf(repository, session.id).read() ?? {};
  const tips = work ? await repository.git.commitsOf([`refs/heads/${work.branch}`, `${work.commit}^`]) : [];
  if (session.checkout && checkoutId && tips[0] && tips[0] !== tips[1] && !force)
    throw new Error(
      `${work?.branch} has commits that were not handed back to ${session.id}. Run \`rondo handback\` first`,
    );
  await replaceableTree(repository);
}

/** The server's refusal names only the holder's machine. This one names the folder, if the holder is this clone. */
async function heldInThisClone(
  repository: LocalRepository,
  { id, checkout }: SessionView,
  refusedId: string,
): Promise<Error | null> {
  if (checkout?.machine !== hostname()) return null;
  const held = (await findOpenCheckouts(repository, id)).filter(({ checkoutId }) => checkoutId !== refusedId);
  if (held.length === 0) return null;
  const folders = held.map((each) => each.repository.root).join(" or ");
  return new Error(
    `${id} is checked out in ${folders}. Go on there, return it with \`rondo handback ${id}\`, or take it with --force`,
  );
}

/** A session that has ended is not paused. Its work is brought all the same, for as long as it can be had. */
export async function takeSession(id: string, options: TakeOptions): Promise<Brought> {
  const repository = await requireRepository();
  const client = await connect();
  const session = await dataOf(client.sessions[":id"].$get({ param: { id } }));
  const project = (await dataOf(client.projects.$get())).find((each) => each.id === session.project_id);
  if (!project) throw new Error(`The project of ${id} is no longer in the configuration`);
  await requirePlace(repository, session, options);
  const taking = { client, repository, session, project, options };
  if (session.archived_at) return bring({ ...taking, checkoutId: null });

  // The id is on disk before the server has it, so a command that was stopped halfway can be run again.
  const file = recordFileOf(repository, id);
  const earlier = file.read();
  const isElsewhere = options.worktree !== undefined && earlier?.work !== undefined;
  const checkoutId = (isElsewhere ? null : earlier?.checkoutId) ?? randomUUID();
  if (!isElsewhere) file.write({ ...earlier, sessionId: id, checkoutId });
  const restoreRecord = (): void => (earlier?.work ? file.write(earlier) : file.remove());
  await claim(client, id, checkoutId, options.force).catch(async (error: unknown) => {
    if (!httpErrorIn(error)) throw error;
    restoreRecord();
    throw (await heldInThisClone(repository, session, checkoutId)) ?? error;
  });
  try {
    const brought = await bring({ ...taking, checkoutId });
    // The new worktree has a record of its own, and only that may hand the session back or give it up.
    if (options.worktree) restoreRecord();
    return brought;
  } catch (error) {
    restoreRecord();
    if (session.checkout && checkoutId === earlier?.checkoutId && earlier.work) throw error;
    throw new Error(
      `${errorMessage(error)}\nNothing was checked out, and ${await giveUp(client, id, checkoutId)}`,
      {
        cause: error,
      },
    );
  }
}

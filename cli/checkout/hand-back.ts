/** `rondo handback`: carries the person's commits and uncommitted changes to the session, and resumes it. */
import { openAsBlob, statSync } from "node:fs";
import { join } from "node:path";
import { apiUrl, authorization, dataOf, errorMessage, type Server } from "../../client/client.ts";
import { findSecrets } from "../../runner/entry/guard.ts";
import { findingPlace, isStop } from "../../src/core/model/evidence/finding.ts";
import {
  MAX_CHECKPOINT_BYTES,
  MAX_REPORT_ITEMS,
  MAX_REPORT_LINE,
} from "../../src/core/model/protocol/constants.ts";
import type { HandedChanges } from "../../src/core/model/session/checkout.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { clip } from "../../src/core/model/text/outside.ts";
import type { Git } from "../../system/git/git.ts";
import { listed } from "../../system/git/names.ts";
import { clientFor, fetchFrom, resolveServer } from "../connection.ts";
import type { LocalRepository } from "../git/locate.ts";
import { UsageError } from "../usage.ts";
import { TRANSFER_TIMEOUT_MS } from "./fetch.ts";
import { uploadLfsFiles } from "./lfs.ts";
import {
  carrierCommit,
  currentBranch,
  requireNothingHalfDone,
  requireRepository,
  withScratch,
} from "./local-state.ts";
import { type PresentTree, presentTree } from "./present-tree.ts";
import { findOpenCheckouts, type LocalWork, type OpenCheckout, saveWork, workRef } from "./record.ts";
import { listEditedSubmodules, requireSoundPointers } from "./submodules.ts";
import { claim } from "./take.ts";

export interface HandedBack {
  session: SessionView;
  /** The worktree whose work it was. */
  path: string;
  changed: boolean;
  commits: number;
  files: number;
  warnings: string[];
}

/** The checkout in this worktree, or else the one in another worktree of this clone. */
async function findCheckout(here: LocalRepository, id: string | undefined): Promise<OpenCheckout> {
  const all = await findOpenCheckouts(here, id);
  const own = all.filter(({ repository }) => repository === here);
  const open = own.length > 0 ? own : all;
  const ready: OpenCheckout[] = [];
  for (const each of open)
    if ((await currentBranch(each.repository.git)) === each.work.branch) ready.push(each);

  const [first, second] = ready.length > 0 ? ready : open;
  if (!first)
    throw new UsageError(
      `${id ? `${id} is not` : "No session is"} checked out in ${here.root}, or in another worktree of it. See \`rondo checkout\``,
    );
  if (ready.length === 0) {
    // During a rebase, no branch is checked out.
    requireNothingHalfDone(first.repository);
    throw new UsageError(
      `The work of ${first.sessionId} is on ${first.work.branch}. Switch to that branch in ${first.repository.root} first`,
    );
  }
  if (second) {
    const places = listed(ready.map(({ sessionId, repository }) => `${sessionId} in ${repository.root}`));
    throw new UsageError(
      `Several worktrees have work to hand back. Run this in the one that you mean:\n${places}`,
    );
  }
  return first;
}

/** Null when nothing has changed. The lists are whole. */
async function findChanges(git: Git, given: string, tree: string): Promise<HandedChanges | null> {
  const revisions = ["HEAD", "HEAD^{tree}", `${given}^`, `${given}^{tree}`];
  const [head = "", committed, givenHead = "", givenTree] = await git.lines(["rev-parse", ...revisions]);
  if (head === givenHead && tree === givenTree) return null;
  const [commit, commits, files, isContinued] = await Promise.all([
    carrierCommit(git, tree, [head, given]),
    git.lines(["log", "--first-parent", "--reverse", "--format=%h %s", `${givenHead}..${head}`, "--"]),
    git.lines(["-c", "core.quotePath=false", "diff-tree", "-r", "-M", "--name-status", given, tree]),
    git.contains(head, givenHead),
  ]);
  return { commit, commits, files, uncommitted: tree !== committed, rewritten: !isContinued };
}

/** The commits that only this machine has. The first holds the uncommitted files, as its change to its one parent. */
async function listOwnCommits(git: Git, commit: string, work: LocalWork): Promise<string[]> {
  const head = await git.run(["rev-parse", `${commit}^`]);
  const commits = await git.commitsBetween(
    [work.commit, ...work.shared],
    [head],
    ["--not", "--remotes", "--not"],
  );
  return [await carrierCommit(git, `${commit}^{tree}`, [head]), ...commits];
}

/** A bundle cannot be masked, so work that holds a secret stays on this machine, as it does on a runner's. */
async function requireNoSecret(git: Git, commits: string[], allow: string[]): Promise<void> {
  const secrets = (await findSecrets(git, commits, { known: [], allow })).filter(isStop);
  if (secrets.length > 0) {
    const remedy = "Take each out of its file and of your commits, or add its path to guard.allow";
    throw new Error(`The work holds secrets. ${remedy}:\n${listed(secrets.map(findingPlace))}`);
  }
}

function upload(
  git: Git,
  server: Server,
  { sessionId, checkoutId, work }: OpenCheckout,
  commit: string,
): Promise<void> {
  return withScratch(async (scratch) => {
    const [file, ref] = [join(scratch, "work.bundle"), `${workRef(sessionId)}-out`];
    await git.run(["update-ref", ref, commit]);
    await git
      .run(["bundle", "create", "--quiet", file, ref, ...work.shared.map((each) => `^${each}`)])
      .finally(() => git.run(["update-ref", "-d", ref]));
    if (statSync(file).size > MAX_CHECKPOINT_BYTES) {
      const remedy = `Push it yourself, and run \`rondo session resume ${sessionId}\``;
      throw new Error(`The work is larger than ${MAX_CHECKPOINT_BYTES / 2 ** 20} MiB. ${remedy}`);
    }
    const url = apiUrl(
      server,
      `/sessions/${sessionId}/handback/bundle?checkout_id=${checkoutId}&commit=${commit}`,
    );
    const signal = AbortSignal.timeout(TRANSFER_TIMEOUT_MS);
    const body = await openAsBlob(file);
    await dataOf(fetchFrom(server)(url, { method: "PUT", headers: authorization(server), body, signal }));
  });
}

/** What the person may expect to have gone along, and has not. */
async function warningsOn(git: Git, { bystanders, doubts }: PresentTree): Promise<string[]> {
  const lists: [string, string[]][] = [
    ["These untracked files were here before the checkout, and were left out", bystanders],
    ["These were left out. One that belongs in the repository has to be committed", doubts],
    ["What is changed inside these submodules was left out", await listEditedSubmodules(git)],
  ];
  return lists.flatMap(([text, paths]) => (paths.length > 0 ? `${text}:\n${listed(paths)}` : []));
}

function shortened(changes: HandedChanges): HandedChanges {
  const shown = (lines: string[]): string[] =>
    lines.slice(0, MAX_REPORT_ITEMS).map((line) => clip(line, MAX_REPORT_LINE));
  return { ...changes, commits: shown(changes.commits), files: shown(changes.files) };
}

/** The checkout's files and branches stay as they are, whatever comes of it. */
export async function handBack(
  id: string | undefined,
  { note, force }: { note?: string; force?: boolean },
): Promise<HandedBack> {
  const checkout = await findCheckout(await requireRepository(), id);
  const { repository, sessionId, checkoutId, work } = checkout;
  const { git } = repository;
  requireNothingHalfDone(repository);
  const server = await resolveServer();
  const client = clientFor(server);
  const [route, param] = [client.sessions[":id"], { id: sessionId }];
  const present = await presentTree(repository, work);
  const changes = await findChanges(git, work.commit, present.tree);

  let session: SessionView;
  try {
    await requireSoundPointers(git, work, present.tree);
    if (changes) {
      const commits = await listOwnCommits(git, changes.commit, work);
      await requireNoSecret(git, commits, (await dataOf(route.work.$get({ param }))).allowed);
      await uploadLfsFiles(git, work, commits);
    }
    if (force) await claim(client, sessionId, checkoutId);
    if (changes) await upload(git, server, checkout, changes.commit);
    const json = { checkout_id: checkoutId, changes: changes ? shortened(changes) : undefined, note };
    session = await dataOf(route.handback.$post({ param, json }));
  } catch (error) {
    const place = `on ${work.branch} in ${repository.root}`;
    throw new Error(`${errorMessage(error)}\nYour work is still here, ${place}`, { cause: error });
  }
  await saveWork(repository, {
    sessionId,
    checkoutId: null,
    work: { ...work, commit: changes?.commit ?? work.commit },
  });

  const counts = { commits: changes?.commits.length ?? 0, files: changes?.files.length ?? 0 };
  return {
    session,
    path: repository.root,
    changed: changes !== null,
    ...counts,
    warnings: await warningsOn(git, present),
  };
}

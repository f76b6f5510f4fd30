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
import {
  carrierCommit,
  changedPaths,
  currentBranch,
  presentTree,
  requireNothingHalfDone,
  requireRepository,
  withScratch,
} from "./local-state.ts";
import { allRecords, type LocalWork, saveWork, workRef } from "./record.ts";
import { claim } from "./take.ts";

export interface HandedBack {
  session: SessionView;
  changed: boolean;
  commits: number;
  files: number;
  warnings: string[];
}

interface OpenCheckout {
  sessionId: string;
  checkoutId: string;
  work: LocalWork;
}

async function findCheckout(repository: LocalRepository, id: string | undefined): Promise<OpenCheckout> {
  const branch = await currentBranch(repository.git);
  const open = allRecords(repository).flatMap(({ sessionId, checkoutId, work }) =>
    checkoutId && work && (id ?? sessionId) === sessionId ? { sessionId, checkoutId, work } : [],
  );
  const here = open.find(({ work }) => work.branch === branch);
  if (here) return here;
  const [other] = open;
  throw new UsageError(
    other
      ? `The work of ${other.sessionId} is on ${other.work.branch}. Switch to that branch first`
      : `${id ? `${id} is not` : "No session is"} checked out in ${repository.root}. See \`rondo checkout\``,
  );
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

/** A bundle cannot be masked, so work that holds a secret stays on this machine, as it does on a runner's. */
async function requireNoSecret(git: Git, commit: string, work: LocalWork, allow: string[]): Promise<void> {
  const head = await git.run(["rev-parse", `${commit}^`]);
  const commits = await git.commitsBetween(
    [work.commit, ...work.shared],
    [head],
    ["--not", "--remotes", "--not"],
  );
  // With one parent, the uncommitted files count as what a commit has written.
  const uncommitted = await carrierCommit(git, `${commit}^{tree}`, [head]);
  const secrets = (await findSecrets(git, [uncommitted, ...commits], { known: [], allow })).filter(isStop);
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
async function warningsOn(git: Git, given: string, tree: string, leftOut: string[]): Promise<string[]> {
  const changed = await changedPaths(git, given, tree, "--diff-filter=d");
  const fields = await git.select(["check-attr", "filter"], changed);
  const inLfs = fields.filter((_, index) => index % 3 === 0 && fields[index + 2] === "lfs");
  const rows = await git.list([
    "status",
    "--porcelain=v2",
    "-z",
    "--no-renames",
    "--untracked-files=no",
    "--ignore-submodules=none",
  ]);
  const submodules = rows
    .filter((row) => /^1 .. S.(M.|.U) /.test(row))
    .map((row) => row.split(" ").slice(8).join(" "));
  const lists: [string, string[]][] = [
    ["These untracked files were here before the checkout, and were left out", leftOut],
    ["Only the pointers of these Git LFS files were handed back. Upload them with `git lfs push`", inLfs],
    ["What is changed inside these submodules was left out", submodules],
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
  const repository = await requireRepository();
  const { git } = repository;
  requireNothingHalfDone(repository);
  const checkout = await findCheckout(repository, id);
  const { sessionId, checkoutId, work } = checkout;
  const server = await resolveServer();
  const client = clientFor(server);
  const [route, param] = [client.sessions[":id"], { id: sessionId }];
  const { tree, leftOut } = await presentTree(repository, work);
  const changes = await findChanges(git, work.commit, tree);

  let session: SessionView;
  try {
    if (changes)
      await requireNoSecret(git, changes.commit, work, (await dataOf(route.work.$get({ param }))).allowed);
    if (force) await claim(client, sessionId, checkoutId);
    if (changes) await upload(git, server, checkout, changes.commit);
    const json = { checkout_id: checkoutId, changes: changes ? shortened(changes) : undefined, note };
    session = await dataOf(route.handback.$post({ param, json }));
  } catch (error) {
    throw new Error(`${errorMessage(error)}\nYour work is still here, on ${work.branch}`, { cause: error });
  }
  await saveWork(repository, {
    sessionId,
    checkoutId: null,
    work: { ...work, commit: changes?.commit ?? work.commit },
  });

  const counts = { commits: changes?.commits.length ?? 0, files: changes?.files.length ?? 0 };
  return {
    session,
    changed: changes !== null,
    ...counts,
    warnings: await warningsOn(git, work.commit, tree, leftOut),
  };
}

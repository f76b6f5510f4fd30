/** Gets the objects of a session's work into the person's repository, from the remote and from the server. */
import { createReadStream, createWriteStream } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { type Client, errorOf } from "../../client/client.ts";
import { findRemote } from "../../runner/entry/checkout.ts";
import type { PresentWork } from "../../src/core/model/session/checkout.ts";
import { FETCH_FLAGS, type Git, GitError, gitFailure } from "../../system/git/git.ts";
import { carrierCommit, withScratch } from "./local-state.ts";

export const TRANSFER_TIMEOUT_MS = 15 * 60_000;
const MAX_HEADER_BYTES = 64 * 1024;

export interface RemoteTips {
  /** Null where the remote has no such branch, or could not be reached. */
  base: string | null;
  pushed: string | null;
  /** The name of the remote that leads to the project's repository, if one does. */
  name: string | null;
  /** Git's words, if the fetch has failed. */
  failure: string | null;
}

export interface FetchedWork {
  /** Its tree has the uncommitted files, and its parent is the branch's head. */
  commit: string;
  /** Commits that the runner has too. */
  shared: string[];
  warnings: string[];
}

/** The refs of this fetch are removed again, so a repository that is not the project's is left with none. */
export async function fetchTips(git: Git, repo: string, base: string, branch: string): Promise<RemoteTips> {
  const names = await git.lines(["remote"]);
  const found = await findRemote(git, repo, false);
  const name = found && names.includes(found.target) ? found.target : null;
  const folder = `refs/rondo/fetch-${process.pid}/`;
  // With a pattern, a branch that the remote lacks is no error.
  const roots = [base, branch].filter(
    (each, index, all) => !all.some((other, at) => at !== index && each.startsWith(other)),
  );
  const specs = roots.map((each) => `+refs/heads/${each}*:${folder}${each}*`);
  const fetchFrom = (target: string): Promise<string | GitError> =>
    git.run(["fetch", ...FETCH_FLAGS, "--", target, ...specs]).catch(gitFailure);

  // The project's address may be one that only its runners can reach. A checkout with no remote is the repository itself.
  const first = await fetchFrom(found?.target ?? git.cwd);
  const result =
    first instanceof GitError && !name && names.includes("origin") ? await fetchFrom("origin") : first;
  const [baseTip = null, pushed = null] = await git.commitsOf([folder + base, folder + branch]);
  await git.run(
    ["update-ref", "--stdin"],
    await git.lines(["for-each-ref", "--format=delete %(refname)", folder]),
  );
  return { base: baseTip, pushed, name, failure: result instanceof GitError ? result.message : null };
}

/** A runner may replace its checkpoint at the moment when it is asked for, so a missing one is asked for again. */
async function download(client: Client, id: string, file: string): Promise<void> {
  const ask = (): Promise<Response> =>
    client.sessions[":id"].work.bundle.$get(
      { param: { id } },
      { init: { signal: AbortSignal.timeout(TRANSFER_TIMEOUT_MS) } },
    );
  const first = await ask();
  const response = first.status === 404 ? await ask() : first;
  if (!response.ok || !response.body) throw await errorOf(response);
  await pipeline(response.body, createWriteStream(file, { mode: 0o600 }));
}

/** `needed` are the commits that the bundle builds on. */
function readBundle(
  git: Git,
  client: Client,
  id: string,
  tips: RemoteTips,
): Promise<{ commit: string; needed: string[] }> {
  return withScratch(async (scratch) => {
    const file = join(scratch, "work.bundle");
    await download(client, id, file);
    const [header = ""] = (await text(createReadStream(file, { end: MAX_HEADER_BYTES }))).split("\n\n");
    const answer = await git.run(["bundle", "unbundle", file]).catch(gitFailure);
    if (answer instanceof GitError) {
      const cause = tips.failure ?? "If it is a shallow clone, run `git fetch --unshallow`";
      throw new Error(`The work of ${id} does not fit this repository. ${answer.message}\n${cause}`);
    }
    const needed = Array.from(header.matchAll(/^-([0-9a-f]+)/gm), ([, commit = ""]) => commit);
    return { commit: answer.split(" ")[0] ?? "", needed };
  });
}

/** The bundle's work, unless all of that was pushed and the remote's branch has gone on since. */
export async function fetchWork(
  git: Git,
  client: Client,
  session: { id: string; branch: string; archived_at: string | null },
  work: PresentWork,
  tips: RemoteTips,
): Promise<FetchedWork> {
  const bundle = work.has_bundle ? await readBundle(git, client, session.id, tips) : null;
  const shared = [tips.base ?? [], bundle?.needed ?? []].flat();
  const warnings = tips.failure ? [`The remote may have commits that this lacks. ${tips.failure}`] : [];
  if (bundle) {
    const revisions = [`${bundle.commit}^`, `${bundle.commit}^^{tree}`, `${bundle.commit}^{tree}`];
    const [head = "", committed, tree] = await git.lines(["rev-parse", ...revisions]);
    // Work that lacks the session's last push was wound back on purpose, so the remote's branch is no later form of it.
    const isWoundBack = work.pushed !== null && (await git.commitsBetween([head], [work.pushed])).length > 0;
    const isOnRemote = head === work.pushed || (!isWoundBack && (await git.contains(tips.pushed, head)));
    const isPushed = tree === committed && isOnRemote;
    if (!isPushed || !tips.pushed || tips.pushed === head) {
      const others = tips.pushed ? await git.commitsBetween([head, work.pushed], [tips.pushed]) : [];
      if (others.length > 0)
        warnings.push(
          `${session.branch} on the remote has commits that this work lacks. Rondo takes them in before it pushes.`,
        );
      return { commit: bundle.commit, shared, warnings };
    }
  }

  const hasBegun = work.pushed !== null || session.archived_at !== null;
  const head = tips.pushed ?? (hasBegun ? null : tips.base);
  if (!head)
    throw new Error(
      `The work of ${session.id} cannot be had: the server has no checkpoint of it. ${tips.failure ?? `The remote has no branch ${session.branch}`}`,
    );
  return { commit: await carrierCommit(git, `${head}^{tree}`, [head]), shared, warnings };
}

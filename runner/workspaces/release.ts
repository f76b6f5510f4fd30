import { MILESTONE_FILES, tagOf, withRelease } from "../../src/core/backlog/milestone/entry.ts";
import type { Release, Shipped } from "../../src/core/model/backlog/milestone.ts";
import type { ShipSpec } from "../../src/core/model/protocol/job.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { FETCH_FLAGS, type Git, GitError, gitFailure } from "../../system/git/git.ts";
import { type Access, connected, exclusively, fetchBranches, pushArguments } from "./repository/remote.ts";
import { findSigningFault, readRules } from "./repository/rules.ts";
import { baseCommit, trackingRef } from "./workspace.ts";

const PROTECTED = /protected branch|GH006|GH013|hook declined|currently checked out|current branch/i;

/** `git` has an index of its own. The repository may be the user's, whose files and branches stay as they are. */
interface ReleaseRepository {
  git: Git;
  /** The name or address of the remote, and the name under which its branches are fetched. */
  remote: string | null;
  tracking?: string;
  access: Access;
}

function markOf({ id }: Release): string {
  return `Rondo-Release: ${id}`;
}

/** The tag's object, here or on the remote. */
async function findTag({ git, remote, access }: ReleaseRepository, ref: string): Promise<string | null> {
  if (remote === null) return git.ask(["rev-parse", "--quiet", "--verify", ref]);
  const online = await connected(git, access);
  const [object] = (await online.run(["ls-remote", "--refs", "--", remote, ref])).split("\t");
  if (object) await online.run(["fetch", ...FETCH_FLAGS, "--", remote, ref]);
  return object || null;
}

/** An earlier attempt may have got through. */
async function earlierShipment(repository: ReleaseRepository, release: Release): Promise<Shipped | null> {
  const tag = tagOf(release.version);
  const object = await findTag(repository, `refs/tags/${tag}`);
  if (object === null) return null;
  const text = await repository.git.run(["cat-file", "-p", object]);
  if (!text.includes(markOf(release))) {
    throw new Error(`The tag ${tag} exists already. Approve with another --milestone-id`);
  }
  return {
    tag,
    commit: /^object (\w+)/.exec(text)?.[1] ?? "",
    branch: /^Rondo-Branch: (.+)$/m.exec(text)?.[1] ?? null,
  };
}

/** After a squash or a rebase the commits are others, so a branch also counts if merging it would change nothing. */
async function isMerged(git: Git, base: string, head: string): Promise<boolean> {
  if (!(await git.commitOf(head))) return false;
  if (await git.contains(base, head)) return true;
  // Git before 2.38 fails here, and the branch then counts as not merged.
  const merged = await git.ask(["merge-tree", "--write-tree", base, head]).catch(gitFailure);
  return merged === (await git.run(["rev-parse", `${base}^{tree}`]));
}

async function requireMerged(
  { git, tracking }: ReleaseRepository,
  base: string,
  { release, workspace }: ShipSpec,
): Promise<void> {
  const missing: string[] = [];
  for (const { branch, head } of release.unmerged) {
    const tip =
      (await git.commitOf(trackingRef(branch, tracking))) ?? (await git.commitOf(`refs/heads/${branch}`));
    // A person who deletes a branch that git no longer knows has dealt with it.
    const known = tip ?? (await git.commitOf(head));
    if (known && !(await isMerged(git, base, known))) missing.push(branch);
  }
  if (missing.length > 0)
    throw new Error(`Merge these into ${workspace.default_branch} first: ${missing.join(", ")}`);
}

async function commitEntry(git: Git, base: string, release: Release): Promise<string> {
  const present = await git.list(["ls-tree", "-z", base, "--", ...MILESTONE_FILES]);
  const isFile = (name: string): boolean =>
    present.some((row) => row.startsWith("100") && row.endsWith(`\t${name}`));
  const path = MILESTONE_FILES.find(isFile) ?? MILESTONE_FILES[0];
  const before = isFile(path) ? await git.run(["cat-file", "blob", `${base}:${path}`]) : "";
  if (/[\ufffd\0]/.test(before))
    throw new Error(`${path} is not UTF-8, and would be damaged. Save it as UTF-8`);

  const blob = await git.run(
    ["hash-object", "-w", "--stdin", ...(isFile(path) ? [] : [`--path=${path}`])],
    withRelease(before, release),
  );
  await git.run(["read-tree", base]);
  await git.run(["update-index", "--add", "--cacheinfo", `100644,${blob},${path}`]);
  const subject = `Ship ${tagOf(release.version)}: ${oneLine(release.name, 100)}`;
  const rules = await readRules(git, git.cwd);
  const fault = await findSigningFault(git, rules);
  if (fault) throw new Error(fault);
  return git.run(
    ["commit-tree", rules.signs ? "-S" : "--no-gpg-sign", "-p", base, await git.run(["write-tree"])],
    subject,
  );
}

/** Moves the branch to `entry` and makes the tag, both or neither. */
async function publish(
  { git, remote, access }: ReleaseRepository,
  release: Release,
  { entry, to, ...shipped }: Shipped & { entry: string; to: string },
): Promise<Shipped> {
  const { tag, commit, branch } = shipped;
  const header = `object ${commit}\ntype commit\ntag ${tag}\ntagger ${await git.run(["var", "GIT_COMMITTER_IDENT"])}`;
  const trailers = [markOf(release), ...(branch ? [`Rondo-Branch: ${branch}`] : [])].join("\n");
  const object = await git.run(["mktag"], `${header}\n\n${oneLine(release.name, 200)}\n\n${trailers}\n`);

  if (remote === null) {
    await git.run(
      ["update-ref", "--stdin"],
      `create refs/heads/${to} ${entry}\ncreate refs/tags/${tag} ${object}\n`,
    );
  } else {
    const refs = [`${entry}:refs/heads/${to}`, `${object}:refs/tags/${tag}`];
    await (await connected(git, access)).run(pushArguments(remote, ["--atomic"], refs));
  }
  return shipped;
}

/**
 * One attempt. Where the default branch takes no push, its head gets the tag, since it holds all of the
 * milestone's work, and the change to MILESTONES.md goes to a branch of its own.
 */
export async function shipRelease(repository: ReleaseRepository, spec: ShipSpec): Promise<Shipped> {
  const { git, remote, tracking = "origin", access } = repository;
  const { release } = spec;
  const main = spec.workspace.default_branch;
  const earlier = await earlierShipment(repository, release);
  if (earlier) return earlier;

  if (remote !== null) {
    const online = await connected(git, access);
    const branches = [main, ...release.unmerged.map(({ branch }) => branch)];
    await exclusively(git.cwd, () => fetchBranches(online, { target: remote, tracking }, branches));
  }
  const base = await baseCommit(git, main, tracking);
  await requireMerged(repository, base, spec);

  const tag = tagOf(release.version);
  const entry = await commitEntry(git, base, release);
  const branch = `rondo/ship-${tag}`;
  const aside = () => publish(repository, release, { tag, commit: base, branch, entry, to: branch });
  if (remote === null) return aside();
  return publish(repository, release, { tag, commit: entry, branch: null, entry, to: main }).catch(
    (error: unknown) => {
      if (error instanceof GitError && PROTECTED.test(error.message)) return aside();
      throw error;
    },
  );
}

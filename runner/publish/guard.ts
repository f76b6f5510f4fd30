/** The guard as a step before the push. A secret never passes. Any other stop goes back to the agent once. */
import type { VettedFinding } from "../../src/core/model/evidence/evidence.ts";
import { findingKey, findingPlace, isStop, stopsFirst } from "../../src/core/model/evidence/finding.ts";
import type { GuardFinding } from "../../src/core/model/evidence/guard.ts";
import { MAX_REPORT_ITEMS } from "../../src/core/model/protocol/constants.ts";
import { guardPrompt } from "../../src/core/prompts/vetting.ts";
import { listed, readable } from "../../system/git/names.ts";
import { AGENTS } from "../agents/index.ts";
import { guardChange } from "../guard/change.ts";
import { findSecrets } from "../guard/secrets/index.ts";
import { changesBetween } from "../workspaces/contents/trees.ts";
import { forkPoint } from "../workspaces/work.ts";
import { takeBackCommits } from "./hooks.ts";
import { unpublishedCommits } from "./publication.ts";
import { type Publication, type Stop, short, toAgent } from "./step.ts";

/** An agent may answer one stop with another. After this many returns for one push, its stops stand. */
const MAX_RETURNS = 2;
const NO_SETTINGS = { protected: [], allow: [] };

function describe(finding: GuardFinding): string {
  return `${findingPlace(finding)}: ${finding.reason}`;
}

async function refuseSecrets(
  publication: Publication,
  head: string,
  secrets: GuardFinding[],
): Promise<Stop | null> {
  const { workspace, spec } = publication;
  const found = `The guard has found secrets in commits that were never pushed:\n${listed(secrets.map(describe))}`;
  const otherwise =
    "If one in a file is no real secret, ask a person, who can add its path to `guard.allow`.";
  if (AGENTS[spec.agent].onlyEdits) {
    await takeBackCommits(publication, head, await unpublishedCommits(publication, head));
    return toAgent(
      "history",
      found,
      `The commits have been taken back. Take each secret out of its file. ${otherwise}`,
    );
  }
  const { published } = workspace;
  const kept =
    published && (await workspace.git.contains(head, published))
      ? published
      : await forkPoint(workspace, head);
  const remedy = `Take them out of the history, since a later commit that deletes one would still push it. For example, run \`git reset ${short(kept)}\`, remove each secret or read it from the environment, and commit again.`;
  return toAgent("history", found, `${remedy} ${otherwise}`);
}

/** The base knows nothing of a test that the branch has added, so that is compared with the commits on which checks failed. */
async function weakenedSinceFailure({ workspace, spec }: Publication, head: string): Promise<GuardFinding[]> {
  const { git } = workspace;
  const { failed = [], allow = [] } = spec.guard ?? {};
  const findings: GuardFinding[] = [];
  for (const commit of failed.length > 0 ? await git.commitsOf(failed) : []) {
    if (commit === null || commit === head) continue;
    const own = await changesBetween(git, await forkPoint(workspace, commit), commit);
    const paths = new Set(own.map(({ path }) => readable(path)));
    const found = await guardChange(git, { base: commit, head }, { protected: [], allow });
    findings.push(...found.filter((each) => each.kind === "test" && isStop(each) && paths.has(each.path)));
  }
  return findings;
}

async function findingsOn({ workspace, spec }: Publication, head: string): Promise<GuardFinding[]> {
  return guardChange(
    workspace.git,
    { base: await forkPoint(workspace, head), head },
    spec.guard ?? NO_SETTINGS,
  );
}

/** The reason of such a stop does not say what has changed in the file, so its content has to. */
async function withBlobs(
  { workspace }: Publication,
  head: string,
  findings: GuardFinding[],
): Promise<VettedFinding[]> {
  const isOfWholeFile = ({ kind }: GuardFinding): boolean => kind === "protected" || kind === "artifact";
  if (!findings.some(isOfWholeFile)) return findings;
  const changes = await changesBetween(workspace.git, await forkPoint(workspace, head), head);
  const blobs = new Map(changes.map(({ path, after }) => [readable(path), after?.id]));
  return findings.map((each) => (isOfWholeFile(each) ? { ...each, blob: blobs.get(each.path) } : each));
}

/** The stops that are the agent's own, and that it has not heard of. It was asked about an artifact at the commit. */
async function unheard(publication: Publication, findings: GuardFinding[]): Promise<GuardFinding[]> {
  const { workspace, spec, remoteTip } = publication;
  const { returns = 0, asked = [] } = workspace.record;
  const heard = [...asked, ...(spec.guard?.known ?? [])];
  const stops = findings.filter(
    (each) => isStop(each) && each.kind !== "artifact" && !heard.includes(findingKey(each)),
  );
  if (stops.length === 0 || returns >= MAX_RETURNS || !spec.guard) return [];
  const pushed = remoteTip ? (await findingsOn(publication, remoteTip)).map(findingKey) : [];
  return stops.filter((each) => !pushed.includes(findingKey(each)));
}

/** It does nothing for a commit that it has seen, so it can stand in the pipeline again after a step that may commit. */
export async function runGuard(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, bench, base, remoteTip, vetting } = publication;
  const { git, published } = workspace;
  const head = await workspace.head();
  if (publication.guarded === head) return null;
  publication.guarded = head;

  const commits = await git.commitsBetween([base, remoteTip, published], [head]);
  const search = { known: bench.secrets(), allow: spec.guard?.allow ?? [] };
  const [secrets, changes] = await Promise.all([
    findSecrets(git, commits, search),
    findingsOn(publication, head),
  ]);
  if (secrets.some(isStop)) return refuseSecrets(publication, head, secrets.filter(isStop));

  const all = [...(await weakenedSinceFailure(publication, head)), ...changes, ...secrets];
  const findings = [...new Map(all.map((each) => [findingKey(each), each])).values()];
  const stops = findings.filter(isStop);
  const reported = stopsFirst(findings).slice(0, MAX_REPORT_ITEMS);
  vetting.findings = await withBlobs(publication, head, reported);
  vetting.omitted_stops = Math.max(0, stops.length - MAX_REPORT_ITEMS);
  if (stops.length > 0) bench.notice(`The guard stops at:\n${listed(stops.map(describe))}`);

  const fresh = await unheard(publication, findings);
  if (fresh.length === 0) return null;
  workspace.ask(fresh.map(findingKey));
  workspace.update({ returns: (workspace.record.returns ?? 0) + 1 });
  return { to: "agent", once: "guard", message: guardPrompt(listed(fresh.map(describe))) };
}

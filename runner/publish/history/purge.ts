/** A base is force-pushed to purge something, such as a secret. No push of a session may bring that back. */
import { KEEP_PURGED } from "../../../src/core/model/protocol/constants.ts";
import { formerTips, headMoves, madeHere } from "../../workspaces/contents/history.ts";
import { type Publication, type Stop, short } from "../step.ts";
import { moveCommits } from "./take-in.ts";

/** The commits of `tips` that the base has lost and the branch still holds, newest first. */
async function heldCommits({ workspace, base }: Publication, tips: string[]): Promise<string[]> {
  if (tips.length === 0) return [];
  const lost = new Set(await workspace.git.commitsBetween([base], tips));
  if (lost.size === 0) return [];
  return (await workspace.git.commitsBetween([base], ["HEAD"])).filter((commit) => lost.has(commit));
}

function askPerson({ workspace, remoteTip }: Publication, held: string[]): Stop {
  const { baseBranch, record, path } = workspace;
  const commits = held.slice(0, 5).map(short).join(", ");
  const remedy = remoteTip === null ? `Rebase it without them in ${path}` : "Push it without them, by force";
  return {
    to: "person",
    reason: `${record.branch} holds commits that a forced push has purged from ${baseBranch}: ${commits}. ${remedy}, or send the session the message "${KEEP_PURGED}"`,
  };
}

/** A branch from before the session may be the very work that was taken off the base, so only a person can tell. */
export async function findEarlierPurge(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, base, remoteTip, purgedTips } = publication;
  const { given, asked = [] } = workspace.record;
  if ((remoteTip === null && !given) || spec.pushed) return null;
  const tips = (await formerTips(workspace, workspace.baseBranch)).filter(
    (tip) => tip !== base && !purgedTips.includes(tip),
  );
  const held = (await heldCommits(publication, tips)).filter((commit) => !asked.includes(`purged:${commit}`));
  if (held.length === 0) return null;
  if (!spec.permitted?.includes("keep_purged")) return askPerson(publication, held);
  workspace.ask(held.map((commit) => `purged:${commit}`));
  return null;
}

/** Moves the session's own commits to the rewritten base. */
export async function leavePurgedBase(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, base, purgedTips, bench } = publication;
  const held = await heldCommits(publication, purgedTips);
  const [newest] = held;
  if (!newest) return null;
  const made = madeHere(await headMoves(workspace));
  if (held.some((commit) => made.has(commit))) return askPerson(publication, held);

  const stop = await moveCommits(publication, workspace.baseBranch, newest, base);
  if (stop) return stop;
  bench.notice(
    spec.stack
      ? `The session's own commits were moved to ${workspace.baseBranch}`
      : `A forced push has rewritten ${workspace.baseBranch}, so the session's commits were moved to it`,
  );
  const left = await heldCommits(publication, purgedTips);
  return left.length > 0 ? askPerson(publication, left) : null;
}

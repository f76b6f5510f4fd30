/** The guard's stops that went out with a push. Each holds an automatic merge until a person has accepted it. */
import type { ShownFinding, VettedFinding, Vetting } from "../../../model/evidence/evidence.ts";
import { findingKey, findingPlace, isStop } from "../../../model/evidence/finding.ts";
import { Refusal } from "../../../model/refusal.ts";
import type { Need } from "../../../model/session/need.ts";
import { clip, oneLine } from "../../../model/text/outside.ts";
import { counted } from "../../../review/findings/summary.ts";
import type { Command } from "../../../session/step/input.ts";
import { emit } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import type { Change, ChangeStep } from "../state/change.ts";

const MAX_FAILED_COMMITS = 3;
const MAX_FINDING_TEXT = 500;
const MAX_AGENT_REASON = 1500;

export function shownFindings({ vetted }: Change): ShownFinding[] {
  return vetted?.findings ?? [];
}

export function openStops(purpose: Change): ShownFinding[] {
  return shownFindings(purpose).filter((finding) => isStop(finding) && finding.accepted_by === null);
}

/** The agent is about to be pressed to make the checks of this commit pass. */
export function noteFailedCommit(purpose: Change, commit: string): void {
  const [first = commit, ...later] = new Set([...(purpose.failedCommits ?? []), commit]);
  purpose.failedCommits = [first, ...later.slice(1 - MAX_FAILED_COMMITS)];
}

export function stopsNeed(purpose: Change): Need | undefined {
  const stops = openStops(purpose);
  const [first] = stops;
  if (!first) return undefined;
  const more = stops.length > 1 ? `, and at ${counted(stops.length - 1, "more place")}` : "";
  const words = first.agent_reason && ` The agent says: "${oneLine(first.agent_reason, 400)}"`;
  return {
    reason: "guard_stop",
    summary: `The guard has stopped at ${findingPlace(first)}${more}`,
    note: `${first.reason}${words ?? ""}`,
    remedy: { action: "accept_stops", url: purpose.pull?.url },
  };
}

function withOmitted({ findings, omitted_stops: count }: Vetting): VettedFinding[] {
  const reason = `There are ${count} more stops. Run \`rondo guard\` on the branch to see them all.`;
  return count > 0 ? [...findings, { kind: "test", level: "stop", path: ".", line: null, reason }] : findings;
}

/** A stop that was there before, unchanged, keeps its reason and its acceptance. A new one gets what the agent has just said for it. */
export function noteVetting(step: ChangeStep, commit: string, vetting: Vetting): void {
  const { purpose, now } = step;
  const earlier = new Map(purpose.vetted?.findings.map((finding) => [finding.key, finding]));
  const findings = withOmitted(vetting).map((finding) => {
    const key = findingKey(finding);
    if (earlier.get(key)?.blob !== finding.blob) earlier.delete(key);
    const words = isStop(finding) && purpose.stopReason ? clip(purpose.stopReason, MAX_AGENT_REASON) : null;
    return {
      ...finding,
      key,
      path: clip(finding.path, MAX_FINDING_TEXT),
      reason: clip(finding.reason, MAX_FINDING_TEXT),
      agent_reason: earlier.get(key)?.agent_reason ?? words,
      accepted_by: earlier.get(key)?.accepted_by ?? null,
    };
  });
  const hasNewStop = findings.some((finding) => isStop(finding) && !earlier.has(finding.key));
  const stoppedAt = hasNewStop ? now : purpose.vetted?.stoppedAt;
  purpose.vetted = { commit, checks: vetting.checks, proof: vetting.proof, findings, stoppedAt };
  delete purpose.stopReason;
  if (!findings.some((finding) => isStop(finding) && finding.kind === "test")) delete purpose.failedCommits;

  const need = hasNewStop && stopsNeed(purpose);
  if (need) tellPerson(step, "agent-needs-input", "ReactionTriggered", need);
}

/** A person accepts only what they can have seen, which `commit` or the time of their comment shows. */
export function acceptStops(
  step: ChangeStep,
  { by = "A person", commit, at }: Extract<Command, { type: "accept" }>,
): void {
  const { vetted, pull } = step.purpose;
  const heads = [vetted?.commit, pull?.awaitedHead ? undefined : pull?.facts?.head];
  // A forge may give a comment's time in whole seconds.
  const isEarly = at !== undefined && at + 1000 <= (vetted?.stoppedAt ?? 0);
  if (isEarly || (commit && !heads.some((head) => head?.startsWith(commit))))
    throw new Refusal(
      409,
      `The branch is now at ${vetted?.commit.slice(0, 7)}. Look at its stops before you accept them`,
    );

  const stops = openStops(step.purpose);
  for (const stop of stops) stop.accepted_by = by;
  emit(step, "ReactionTriggered", `${by} accepted ${counted(stops.length, "stop")} of the guard`, {
    reaction: "guard",
  });
}

import type { Release, Shipped } from "../../model/backlog/milestone.ts";
import { REFS } from "../../model/branch.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { askFailure } from "../../session/jobs/failure.ts";
import { workspaceSpec } from "../../session/jobs/job.ts";
import { exitSession, givingUp } from "../../session/jobs/restart.ts";
import type { Origin } from "../../session/spawn.ts";
import type { Purpose } from "../../session/step/purpose.ts";

/** The state of a session that enters a milestone in MILESTONES.md, tags it and pushes both. */
export interface Releasing {
  kind: "release";
  release: Release;
  result?: Shipped;
}

export function releaseOrigin(
  release: Release,
  about: Pick<Origin, "title" | "task" | "owner">,
  settings: ProjectSettings,
): Origin<Releasing> {
  const branch = `${REFS}heads/${settings.default_branch}`;
  return { ...about, role: "shipper", branch, purpose: { kind: "release", release } };
}

export const release: Purpose<Releasing> = {
  next(step) {
    const { result } = step.purpose;
    if (result)
      return { end: { status: "Done", reason: `Tagged ${result.commit.slice(0, 7)} as ${result.tag}` } };
    return givingUp(step) ?? { run: { kind: "ship", agents: [] } };
  },

  spec: (session, _run, settings) => ({
    kind: "ship",
    workspace: workspaceSpec(session, settings),
    release: session.purpose.release,
  }),

  finish(step, run, outcome) {
    const { session, purpose } = step;
    if (session.end) return;
    session.exitReason = outcome.kind === "failed" ? outcome.exit_reason : "clean";
    if (outcome.kind === "shipped") {
      const { tag, commit, branch } = outcome;
      purpose.result = { tag, commit, branch };
      return;
    }
    const failure = askFailure(step, run, session.agent, outcome);
    if (failure) exitSession(step, failure.message, false);
  },

  progress: ({ purpose }) => ({ result: purpose.result ?? null }),
};

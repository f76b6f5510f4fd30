import type { GitHubRepository, GitHubScm } from "../core/config/github.ts";
import { fullName } from "../core/config/repositories.ts";
import { Refusal } from "../core/protocol/refusal.ts";
import { isTransient } from "../core/retry/transient.ts";
import { accessTo, type Caller } from "../integrations/github/access.ts";
import { GitHub } from "../integrations/github/client.ts";
import { githubIssues } from "../integrations/github/intake.ts";
import { githubTracker } from "../integrations/github/issues.ts";
import { linearIssues } from "../integrations/linear/intake.ts";
import { linearTracker } from "../integrations/linear/issues.ts";
import type { IssueSource, Tracker } from "../integrations/tracker.ts";
import type { Writer } from "./writer.ts";

export function callerOf({ env, organizationId, memory }: Writer): Caller {
  return { env, organizationId, cache: memory.answers };
}

export function githubAt(writer: Writer, repository: GitHubRepository): GitHub {
  return new GitHub(callerOf(writer), repository);
}

/** No turn is spent on work that could not be pushed. An outage is left to the steps that can wait it out. */
export async function requireScmAccess(writer: Writer): Promise<void> {
  const scm = writer.settings.scm_config?.config;
  if (!scm) return;
  await accessTo(callerOf(writer), scm).catch((error: unknown) => {
    if (!isTransient(error)) throw error;
  });
}

export function scmOf(writer: Writer): { github: GitHub; config: GitHubScm } {
  const { scm_config, name } = writer.settings;
  if (!scm_config) throw new Refusal(400, `Project ${name} has no scm_config, so it has no pull requests`);
  return { github: githubAt(writer, scm_config.config), config: scm_config.config };
}

export function trackerOf(writer: Writer): Tracker {
  const { tracker_config: tracker, scm_config: scm, name } = writer.settings;
  if (!tracker)
    throw new Refusal(400, `Project ${name} has no tracker_config to fetch an issue from. Give a prompt`);
  if (tracker.plugin === "linear") return linearTracker(tracker.config);
  return githubTracker(
    githubAt(writer, tracker.config),
    !scm || fullName(scm.config) === fullName(tracker.config),
  );
}

/** Null for a project without a tracker. */
export function issueSourceOf(writer: Writer): IssueSource | null {
  const tracker = writer.settings.tracker_config;
  if (!tracker) return null;
  return tracker.plugin === "linear"
    ? linearIssues(tracker.config)
    : githubIssues(githubAt(writer, tracker.config));
}

import { Refusal } from "../core/model/refusal.ts";
import type { GitHubRepository, GitHubScm } from "../core/model/settings/services/github.ts";
import type { Session } from "../core/session/session.ts";
import { accessTo, type Caller } from "../forges/github/access.ts";
import { GitHub } from "../forges/github/client.ts";
import { githubIssues } from "../forges/github/intake.ts";
import { githubTracker } from "../forges/github/issues.ts";
import { HttpError, isTransient } from "../retry/transient.ts";
import { linearIssues } from "../trackers/linear/intake.ts";
import { linearTracker } from "../trackers/linear/issues.ts";
import type { IssueSource, Tracker } from "../trackers/tracker.ts";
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

/** The only way to GitHub for a session's work. The error is a passing one, so that the outbox waits it out. */
export function scmFor(writer: Writer, { binding }: Session): ReturnType<typeof scmOf> {
  if (binding?.doubt) throw new HttpError(503, binding.doubt.reason);
  return scmOf(writer);
}

export function trackerOf(writer: Writer): Tracker {
  const { tracker_config: tracker, scm_config: scm, name } = writer.settings;
  if (!tracker)
    throw new Refusal(400, `Project ${name} has no tracker_config to fetch an issue from. Give a prompt`);
  if (tracker.plugin === "linear") return linearTracker(tracker.config);
  return githubTracker(githubAt(writer, tracker.config), scm?.config);
}

/** Null for a project without a tracker. */
export function issueSourceOf(writer: Writer): IssueSource | null {
  const tracker = writer.settings.tracker_config;
  if (!tracker) return null;
  return tracker.plugin === "linear"
    ? linearIssues(tracker.config)
    : githubIssues(githubAt(writer, tracker.config));
}

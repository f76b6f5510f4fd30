import { Refusal } from "../core/model/refusal.ts";
import type { RepositorySettings, ScmSettings } from "../core/model/settings/services/forge.ts";
import type { Session } from "../core/session/session.ts";
import { GitHub } from "../forges/github/client.ts";
import { accessTo, type ForgeHost } from "../forges/host.ts";
import { workerHost } from "../forges/worker-host.ts";
import { HttpError, isTransient } from "../retry/transient.ts";
import { connectTracker } from "../trackers/index.ts";
import type { Tracker } from "../trackers/tracker.ts";
import type { Writer } from "./writer.ts";

export function hostOf({ env, organizationId, memory }: Writer): ForgeHost {
  return workerHost(env, organizationId, memory.answers);
}

export function githubAt(writer: Writer, repository: RepositorySettings): GitHub {
  return new GitHub(hostOf(writer), repository);
}

/** No turn is spent on work that could not be pushed. An outage is left to the steps that can wait it out. */
export async function requireScmAccess(writer: Writer): Promise<void> {
  const scm = writer.settings.scm_config?.config;
  if (!scm) return;
  await accessTo(hostOf(writer), scm).catch((error: unknown) => {
    if (!isTransient(error)) throw error;
  });
}

export function scmOf(writer: Writer): { github: GitHub; config: ScmSettings } {
  const { scm_config, name } = writer.settings;
  if (!scm_config) throw new Refusal(400, `Project ${name} has no scm_config, so it has no pull requests`);
  return { github: githubAt(writer, scm_config.config), config: scm_config.config };
}

/** The only way to GitHub for a session's work. The error is a passing one, so that the outbox waits it out. */
export function scmFor(writer: Writer, { binding }: Session): ReturnType<typeof scmOf> {
  if (binding?.doubt) throw new HttpError(503, binding.doubt.reason);
  return scmOf(writer);
}

/** Null for a project without a tracker. */
export function findTracker(writer: Writer): Tracker | null {
  const { settings } = writer;
  return settings.tracker_config ? connectTracker(settings.tracker_config, hostOf(writer), settings) : null;
}

export function trackerOf(writer: Writer): Tracker {
  const tracker = findTracker(writer);
  if (tracker) return tracker;
  const { name } = writer.settings;
  throw new Refusal(400, `Project ${name} has no tracker_config to fetch an issue from. Give a prompt`);
}

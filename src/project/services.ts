import type { Session } from "../core/model/live/session.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { ForgeRepository, ScmSettings } from "../core/model/settings/services/forge.ts";
import type { Forge } from "../forges/forge.ts";
import { accessTo, type ForgeHost } from "../forges/host.ts";
import { FORGES } from "../forges/index.ts";
import { workerHost } from "../forges/worker-host.ts";
import { HttpError, isTransient } from "../retry/transient.ts";
import { connectTracker } from "../trackers/index.ts";
import type { Tracker } from "../trackers/tracker.ts";
import type { Writer } from "./writer.ts";

export function hostOf({ env, organizationId, memory }: Writer): ForgeHost {
  return workerHost(env, organizationId, memory.answers);
}

export function forgeAt(writer: Writer, { plugin, config }: ForgeRepository): Forge {
  return FORGES[plugin].connect(hostOf(writer), config);
}

/** No turn is spent on work that could not be pushed. An outage is left to the steps that can wait it out. */
export async function requireScmAccess(writer: Writer): Promise<void> {
  const scm = writer.settings.scm_config?.config;
  if (!scm) return;
  await accessTo(hostOf(writer), scm).catch((error: unknown) => {
    if (!isTransient(error)) throw error;
  });
}

export function scmOf(writer: Writer): { forge: Forge; config: ScmSettings } {
  const { scm_config, name } = writer.settings;
  if (!scm_config) throw new Refusal(400, `Project ${name} has no scm_config, so it has no pull requests`);
  return { forge: forgeAt(writer, scm_config), config: scm_config.config };
}

/** The forge for a session's work. While its repository is in doubt, a transient error makes the outbox wait. */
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
  const { name, scm_config } = writer.settings;
  const missing = scm_config ? "tracker_config" : "tracker_config or scm_config";
  throw new Refusal(
    400,
    `Project ${name} has no ${missing} to take issues from. Add one, or spawn with a prompt`,
  );
}

import type { TrackerConfigs } from "../core/model/settings/services/tracker.ts";
import type { TrackerName } from "../core/model/settings/services/tracker-names.ts";
import type { ProjectSettings } from "../core/model/settings/settings.ts";
import type { ForgeHost } from "../forges/host.ts";
import { gitea } from "./gitea/index.ts";
import { github } from "./github/index.ts";
import { gitlab } from "./gitlab/index.ts";
import { linear } from "./linear/index.ts";
import type { Tracker, TrackerPlugin } from "./tracker.ts";

export const TRACKERS: { [Name in TrackerName]: TrackerPlugin<TrackerConfigs[Name]> } = {
  github,
  gitea,
  gitlab,
  linear,
};

export function connectTracker<Name extends TrackerName>(
  { plugin, config }: { plugin: Name; config: TrackerConfigs[Name] },
  host: ForgeHost,
  settings: ProjectSettings,
): Tracker {
  return TRACKERS[plugin].connect(config, host, settings);
}

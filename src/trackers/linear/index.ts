import type { LinearConfig } from "../../core/model/settings/services/tracker.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { TrackerPlugin } from "../tracker.ts";
import { fetchImage } from "./client.ts";
import { readPage, readRecord, teamOf } from "./intake.ts";
import { fetchIssue, findLinked } from "./issues.ts";
import { readBlockers, readStanding } from "./standing.ts";
import { webhook } from "./webhook.ts";

function nullIfMissing(error: unknown): null {
  if (httpErrorIn(error)?.status === 404) return null;
  throw error;
}

export const linear: TrackerPlugin<LinearConfig> = {
  webhook,
  connect: (config, host) => ({
    name: "linear",
    repository: teamOf(config),
    capabilities: { setComment: null },
    page: (query) => readPage(config, query),
    record: (id) => readRecord(config, id).catch(nullIfMissing),
    fetchIssue: (id) => fetchIssue(config, id).catch(nullIfMissing),
    standing: (id) => readStanding(config, id).catch(nullIfMissing),
    blockers: (id) => readBlockers(config, id),
    fetchImage: async (_link, address) => fetchImage(config, host, address),
    isPublic: async () => false,
    findLinked: (link) => findLinked(config, link),
  }),
};

import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { GitHub } from "../../forges/github/client.ts";
import { conversationOf } from "../../forges/github/comments.ts";
import { forgeOn } from "../../forges/github/index.ts";
import { nullIfAbsent } from "../../forges/rest/errors.ts";
import { repositoryTracker } from "../repository/index.ts";
import type { IssueSource } from "../repository/source.ts";
import type { TrackerPlugin } from "../tracker.ts";
import { fetchImage } from "./images.ts";

const blockersSchema = z.array(z.object({ html_url: z.string() }));

async function readBlockers(client: GitHub, id: string): Promise<string[]> {
  const blockers = await client
    .list(`/issues/${id}/dependencies/blocked_by`, blockersSchema)
    .catch(nullIfAbsent);
  return blockers?.map(({ html_url }) => html_url) ?? [];
}

function sourceOn(client: GitHub): IssueSource {
  return {
    client,
    forge: forgeOn(client),
    listQuery: (state, since) => ({ state, sort: "updated", direction: "asc", ...(since && { since }) }),
    isSortedByChange: true,
    blockers: (id) => readBlockers(client, id),
    fetchImage: (issue, url) => fetchImage(client, issue, url),
    conversation: (id) => conversationOf(client, id),
    close: (id) =>
      client.write("PATCH", `/issues/${id}`, { state: "closed", state_reason: "completed" }, z.unknown()),
  };
}

export const github: TrackerPlugin<RepositorySettings> = {
  webhook: null,
  connect: (config, host, settings) => repositoryTracker(sourceOn(new GitHub(host, config)), settings),
};

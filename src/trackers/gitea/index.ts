import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { Gitea } from "../../forges/gitea/client.ts";
import { conversationOf } from "../../forges/gitea/comments.ts";
import { forgeOn } from "../../forges/gitea/index.ts";
import { repositoryTracker } from "../repository/index.ts";
import type { IssueSource } from "../repository/source.ts";
import type { TrackerPlugin } from "../tracker.ts";

function sourceOn(client: Gitea): IssueSource {
  return {
    client,
    forge: forgeOn(client),
    // The list is newest first. If it held only open issues, one that closes would make the next page skip another.
    listQuery: (_state, since) => ({ state: "all", type: "issues", ...(since && { since }) }),
    isSortedByChange: false,
    conversation: (id) => conversationOf(client, id),
    close: (id) => client.write("PATCH", `/issues/${id}`, { state: "closed" }, z.unknown()),
  };
}

export const gitea: TrackerPlugin<RepositorySettings> = {
  webhook: null,
  connect: (config, host, settings) => repositoryTracker(sourceOn(new Gitea(host, config)), settings),
};

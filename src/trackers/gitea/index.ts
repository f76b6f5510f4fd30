import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { Gitea } from "../../forges/gitea/client.ts";
import { conversationOf } from "../../forges/gitea/comments.ts";
import { listDependencies } from "../../forges/gitea/dependencies.ts";
import { forgeOn } from "../../forges/gitea/index.ts";
import { nullIfAbsent } from "../../forges/rest/errors.ts";
import { type IssueImage, imageFrom, refuseForeignImage } from "../../forges/rest/images.ts";
import { repositoryTracker } from "../repository/index.ts";
import type { IssueSource } from "../repository/source.ts";
import type { TrackerPlugin } from "../tracker.ts";

/** An upload is asked for at the API's own host, which a server behind a proxy may not give as its address. */
async function fetchImage(client: Gitea, url: URL): Promise<IssueImage> {
  const upload = /\/attachments\/([0-9a-f-]{36})$/.exec(url.pathname)?.[1];
  const root = (await client.apiUrl()).replace(/\/api\/v1$/, "");
  if (upload) return imageFrom(client.openFile(new URL(`${root}/attachments/${upload}`), true));
  if (url.origin !== new URL(root).origin) throw refuseForeignImage();
  return imageFrom(client.openFile(url, false));
}

function sourceOn(client: Gitea): IssueSource {
  return {
    client,
    forge: forgeOn(client),
    // The list is newest first. If it held only open issues, one that closes would make the next page skip another.
    listQuery: (_state, since) => ({ state: "all", type: "issues", ...(since && { since }) }),
    isSortedByChange: false,
    blockers: async (id) =>
      (await listDependencies(client, id).catch(nullIfAbsent))?.map(({ html_url }) => html_url) ?? [],
    fetchImage: (_issue, url) => fetchImage(client, url),
    conversation: (id) => conversationOf(client, id),
    close: (id) => client.write("PATCH", `/issues/${id}`, { state: "closed" }, z.unknown()),
  };
}

export const gitea: TrackerPlugin<RepositorySettings> = {
  webhook: null,
  connect: (config, host, settings) => repositoryTracker(sourceOn(new Gitea(host, config)), settings),
};

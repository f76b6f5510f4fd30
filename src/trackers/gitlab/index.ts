import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { GitLab } from "../../forges/gitlab/client.ts";
import { forgeOn } from "../../forges/gitlab/index.ts";
import { conversationOf } from "../../forges/gitlab/notes/notes.ts";
import { readProject } from "../../forges/gitlab/project.ts";
import { type IssueImage, imageFrom, imageIn, refuseForeignImage } from "../../forges/rest/images.ts";
import { repositoryTracker } from "../repository/index.ts";
import type { IssueSource } from "../repository/source.ts";
import type { TrackerPlugin } from "../tracker.ts";

const personSchema = z.object({ username: z.string() }).transform(({ username }) => ({ login: username }));

/** A field that does not fit is left out here, and is then named by the schema that needs it. */
const issueSchema = z
  .looseObject({
    author: personSchema.nullish().catch(null),
    assignees: z.array(personSchema).nullish().catch(null),
  })
  .transform((issue) => ({
    ...issue,
    number: issue.iid,
    body: issue.description,
    state: issue.state === "opened" ? "open" : issue.state,
    html_url: issue.web_url,
    user: issue.author,
  }));

/** A text names an upload by a path that counts from its project. The API serves it from GitLab 17.4 on. */
async function fetchImage(client: GitLab, url: URL): Promise<IssueImage> {
  const upload = /\/uploads\/[0-9a-f]{32}\/[^/]+$/.exec(url.pathname)?.[0];
  if (upload) return imageIn(await client.download(upload));
  if (url.origin !== (await client.origin())) throw refuseForeignImage();
  return imageFrom(client.openFile(url, false));
}

function sourceOn(client: GitLab): IssueSource {
  return {
    client,
    forge: forgeOn(client),
    listQuery: (state, since) => ({
      ...{ scope: "all", state: state === "open" ? "opened" : state, order_by: "updated_at", sort: "asc" },
      ...(since && { updated_after: since }),
    }),
    isSortedByChange: true,
    translate: (issue) => issueSchema.safeParse(issue).data ?? issue,
    // In a private project, everybody who can see a merge request can see a confidential issue too.
    async whyWithheld({ confidential }) {
      const isExposed = confidential === true && (await readProject(client)).visibility !== "private";
      return isExposed ? "it is confidential, and its merge request would not be" : null;
    },
    fetchImage: (_issue, url) => fetchImage(client, url),
    conversation: (id) => conversationOf(client, { id, onPull: false }),
    close: (id) => client.write("PUT", `/issues/${id}`, { state_event: "close" }, z.unknown()),
  };
}

export const gitlab: TrackerPlugin<RepositorySettings> = {
  webhook: null,
  connect: (config, host, settings) => repositoryTracker(sourceOn(new GitLab(host, config)), settings),
};

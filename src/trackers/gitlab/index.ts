import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { GitLab } from "../../forges/gitlab/client.ts";
import { forgeOn } from "../../forges/gitlab/index.ts";
import { conversationOf } from "../../forges/gitlab/notes/notes.ts";
import { readProject } from "../../forges/gitlab/project.ts";
import { type IssueImage, imageFrom, imageIn, refuseForeignImage } from "../../forges/rest/images.ts";
import { repositoryTracker } from "../repository/index.ts";
import type { IssueSource } from "../repository/source.ts";
import type { IssueStanding, TrackerPlugin } from "../tracker.ts";

const personSchema = z.object({ username: z.string() }).transform(({ username }) => ({ login: username }));

/** A field that does not fit is left out here, and is then named by the schema that needs it. */
const issueSchema = z
  .looseObject({
    author: personSchema.nullish().catch(null),
    assignees: z.array(personSchema).nullish().catch(null),
    _links: z.object({ closed_as_duplicate_of: z.string().nullish() }).nullish().catch(null),
  })
  .transform((issue) => ({
    ...issue,
    number: issue.iid,
    body: issue.description,
    state: issue.state === "opened" ? "open" : issue.state,
    // An issue that was moved is closed, and its work goes on under another number.
    state_reason: issue.moved_to_id || issue._links?.closed_as_duplicate_of ? "duplicate" : null,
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

const linksSchema = z.array(z.object({ link_type: z.string().nullish(), web_url: z.string() }));

/** The route has no pages. */
async function readBlockers(client: GitLab, id: string): Promise<string[]> {
  const links = (await client.getIfPresent(`/issues/${id}/links`, linksSchema)) ?? [];
  return links.filter(({ link_type }) => link_type === "is_blocked_by").map(({ web_url }) => web_url);
}

const mergeRequestSchema = z.object({ title: z.string(), web_url: z.string(), state: z.string() });
const ENDED: Record<string, IssueStanding["state"]> = { merged: "done", closed: "dropped" };

async function readPull(client: GitLab, id: string): Promise<IssueStanding> {
  const { title, web_url: url, state } = await client.getOnce(`/merge_requests/${id}`, mergeRequestSchema);
  return { title, url, body: "", isPull: true, state: ENDED[state] ?? "open" };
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
    blockers: (id) => readBlockers(client, id),
    readPull: (id) => readPull(client, id),
    fetchImage: (_issue, url) => fetchImage(client, url),
    conversation: (id) => conversationOf(client, { id, onPull: false }),
    close: (id) => client.write("PUT", `/issues/${id}`, { state_event: "close" }, z.unknown()),
  };
}

export const gitlab: TrackerPlugin<RepositorySettings> = {
  webhook: null,
  connect: (config, host, settings) => repositoryTracker(sourceOn(new GitLab(host, config)), settings),
};

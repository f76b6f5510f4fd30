import { z } from "zod";
import { repositoryUrl } from "../../core/model/live/place.ts";
import type { PullFacts, PullLink, PullOutline, Sighting } from "../../core/model/pull.ts";
import { clip } from "../../core/model/text/outside.ts";
import type { ForgeUser } from "../cue.ts";
import type { KnownPull, NewPull, PullReading, PullSearch } from "../forge.ts";
import { readFork } from "../history.ts";
import { type Audience, heardComments, heardRemarks, heardVerdicts, openThreads } from "../posts.ts";
import { namingAccessTo } from "../rest/errors.ts";
import { pullBodySchema } from "../rest/fields.ts";
import { accessMaxAgeMs, bareFacts, FRESH_MS, openOnce, ownPull } from "../rest/pulls.ts";
import { readChecks } from "./ci/pipelines.ts";
import type { GitLab } from "./client.ts";
import { isOnTrain } from "./merge.ts";
import { mergeability, mergeStatusShape } from "./merge-status.ts";
import { listDiscussions, threadComments, threadStates } from "./notes/threads.ts";
import { conversationIn, readStanding, verdictsOf } from "./notes/verdicts.ts";
import { canWrite, userSchema } from "./people.ts";
import { getBranch, historyOf, readProject } from "./project.ts";

const MAX_TITLE = 250;
/** GitLab takes a merge request for a draft by the start of its title. */
export const DRAFT_TITLE = /^(?:(?:Draft:|\[Draft\]|\(Draft\))\s*)+/i;

/** `iid` is the number that people see. `id` counts across the whole server, and is never used. */
const listedSchema = z.object({
  iid: z.number(),
  web_url: z.string(),
  description: pullBodySchema,
  state: z.string(),
  source_project_id: z.number().nullish(),
  target_project_id: z.number(),
  source_branch: z.string(),
  target_branch: z.string(),
});

const mergeRequestSchema = listedSchema.extend({
  ...mergeStatusShape,
  title: z.string(),
  draft: z.boolean(),
  author: userSchema,
  sha: z.string().nullish(),
  updated_at: z.string().nullish(),
  diff_refs: z.object({ base_sha: z.string().nullish() }).nullish(),
});

type ListedMergeRequest = z.infer<typeof listedSchema>;

function linkOf({ iid, web_url }: ListedMergeRequest): PullLink {
  return { id: String(iid), url: web_url };
}

/** One is "locked" for the moment in which it is being merged. */
function isOpen({ state }: ListedMergeRequest): boolean {
  return state === "opened" || state === "locked";
}

async function sight(gitlab: GitLab, pull: ListedMergeRequest): Promise<Sighting> {
  const [api, id] = [await gitlab.origin(), String(pull.target_project_id)];
  return { api, id, url: repositoryUrl(pull.web_url), branch: pull.source_branch };
}

export function pullRef(id: string): string {
  return `refs/merge-requests/${id}/head`;
}

export async function getPull(gitlab: GitLab, id: string): Promise<PullOutline> {
  const pull = await gitlab.get(`/merge_requests/${id}`, mergeRequestSchema);
  return {
    ...linkOf(pull),
    title: pull.title,
    body: pull.description,
    isOpen: isOpen(pull),
    isFork: pull.source_project_id !== pull.target_project_id,
    isFromDefault: pull.source_branch === (await readProject(gitlab, FRESH_MS)).default_branch,
    branch: pull.source_branch,
    head: pull.sha ?? "",
    ref: pullRef(id),
    base: pull.target_branch,
    baseCommit: pull.diff_refs?.base_sha ?? undefined,
    seen: await sight(gitlab, pull),
  };
}

async function readReviews(
  gitlab: GitLab,
  id: string,
  head: string,
  { maxAgeMs, ...audience }: Omit<Audience, "canWrite"> & { maxAgeMs: number },
): Promise<
  Pick<
    PullFacts,
    "verdicts" | "remarks" | "threads" | "reviewRequested" | "requestedReviewers" | "approvalsLeft"
  >
> {
  // The notes are read second, so that they hold the time of every verdict that was seen.
  const standing = await readStanding(gitlab, id);
  const discussions = await listDiscussions(gitlab, id);
  const isWriter = (author: ForgeUser): Promise<boolean> => canWrite(gitlab, author, maxAgeMs);
  const reviews = await verdictsOf(gitlab, id, standing, discussions);
  const comments = await heardComments(await threadComments(gitlab, discussions), isWriter);
  return {
    verdicts: await heardVerdicts(reviews, isWriter),
    remarks: await heardRemarks([], conversationIn(discussions), { ...audience, canWrite: isWriter }),
    threads: openThreads(comments, threadStates(discussions, head), audience.author),
    approvalsLeft: standing.approvalsLeft,
    reviewRequested: standing.reviewers.length > 0,
    // A reviewer stays in the list once they have reviewed. `unapproved`: a push has taken their approval back.
    requestedReviewers: standing.reviewers
      .filter(({ state }) => ["unreviewed", "review_started", "unapproved"].includes(state))
      .map(({ user }) => user.login),
  };
}

export async function readPull(gitlab: GitLab, id: string, known: KnownPull): Promise<PullReading> {
  const readAt = Date.now();
  const { value: pull, at: changedAt } = await gitlab.read(`/merge_requests/${id}`, mergeRequestSchema, 0);
  const maxAgeMs = accessMaxAgeMs(known, changedAt >= readAt);
  const [seen, project] = await Promise.all([sight(gitlab, pull), readProject(gitlab, maxAgeMs)]);
  const facts = bareFacts({
    readAt,
    state: pull.state === "merged" ? "merged" : isOpen(pull) ? "open" : "closed",
    draft: pull.draft,
    title: pull.title.replace(DRAFT_TITLE, ""),
    author: pull.author.login,
    head: pull.sha ?? "",
    base: pull.target_branch,
    intoDefault: pull.target_branch === project.default_branch,
  });
  if (facts.state !== "open") return { facts, seen, tip: null };

  const queueRequired = project.merge_trains_enabled === true;
  const [checks, { commit: tip }, reviews, queued] = await Promise.all([
    readChecks(gitlab, id, facts.head),
    getBranch(gitlab, facts.base).catch(namingAccessTo(`the branch ${facts.base}`)),
    readReviews(gitlab, id, facts.head, { maxAgeMs, bots: known.bots, author: facts.author }),
    queueRequired && isOnTrain(gitlab, id),
  ]);
  const branch = { pull: id, head: facts.head, tip, fork: known.forkOn(facts) };
  const fork = await readFork(historyOf(gitlab), { ...branch, noted: pull.diff_refs?.base_sha ?? undefined });
  // No webhook tells of one thread that is resolved, or of the note that gives an approval its time.
  const needsPolling = reviews.threads.length > 0 || reviews.verdicts.some(({ at }) => at === 0);
  return {
    facts: {
      ...facts,
      ...mergeability(pull),
      ...reviews,
      ...fork,
      checks,
      queueRequired,
      queued,
      needsPolling,
    },
    seen,
    tip,
  };
}

function listWith(filter: Record<string, string>): string {
  return `/merge_requests?${new URLSearchParams({ state: "all", ...filter })}`;
}

export async function takesPulls(gitlab: GitLab, base: string): Promise<boolean> {
  const pulls = await gitlab.getIfAllowed(listWith({ target_branch: base }), z.array(listedSchema));
  return (pulls ?? []).some(({ state }) => state !== "closed");
}

/** A fork may have a branch of the same name. */
export async function findPull(
  gitlab: GitLab,
  { branch, signature }: PullSearch,
): Promise<PullLink | undefined> {
  const all = await gitlab.list(listWith({ source_branch: branch }), z.array(listedSchema));
  const own = all.filter((pull) => pull.source_project_id === pull.target_project_id);
  return ownPull(
    own.map((pull) => ({ ...linkOf(pull), isOpen: isOpen(pull), body: pull.description })),
    signature,
  );
}

export function openPull(gitlab: GitLab, search: PullSearch, pull: NewPull): Promise<PullLink> {
  const title = pull.title.replace(DRAFT_TITLE, "") || search.branch;
  const body = {
    source_branch: search.branch,
    target_branch: pull.base,
    title: clip(pull.draft ? `Draft: ${title}` : title, MAX_TITLE),
    description: pull.body,
  };
  const request = { path: "/merge_requests", body, schema: listedSchema.transform(linkOf) };
  return openOnce(gitlab, request, () => findPull(gitlab, search));
}

import { z } from "zod";
import { nameIn, repositoryUrl } from "../../core/model/live/place.ts";
import type { PullFacts, PullLink, PullOutline, Sighting } from "../../core/model/pull.ts";
import type { KnownPull, NewPull, PullReading, PullSearch } from "../forge.ts";
import { readFork } from "../history.ts";
import { openThreads } from "../posts.ts";
import { listSchema, pullBodySchema } from "../rest/fields.ts";
import { accessMaxAgeMs, bareFacts, openOnce, ownPull } from "../rest/pulls.ts";
import { historyOf, readBase, wasRenamed } from "./branches.ts";
import { readChecks } from "./checks.ts";
import type { GitHub } from "./client.ts";
import { conversationOf } from "./comments.ts";
import { repositorySchema } from "./repository.ts";
import { readReviews } from "./reviews.ts";
import { readThreadStates } from "./thread-states.ts";

/** A person has a login, and a team a slug. */
const reviewersSchema = listSchema(
  z.object({ login: z.string().optional(), slug: z.string().optional() }).nullable(),
).transform((list) => list.flatMap((each) => each?.login ?? each?.slug ?? []));

const linkSchema = z.object({ number: z.number(), html_url: z.string() });

const pullSchema = linkSchema.extend({
  title: z.string().default(""),
  body: pullBodySchema,
  state: z.string(),
  merged: z.boolean().default(false),
  draft: z.boolean().default(false),
  mergeable: z.boolean().nullish(),
  mergeable_state: z.string().nullish(),
  updated_at: z.string().nullish(),
  user: z.object({ login: z.string() }).nullish(),
  comments: z.number().nullish(),
  requested_reviewers: reviewersSchema,
  requested_teams: reviewersSchema,
  head: z.object({ sha: z.string(), ref: z.string(), repo: z.object({ full_name: z.string() }).nullish() }),
  base: z.object({ ref: z.string(), sha: z.string().optional(), repo: repositorySchema.partial().nullish() }),
});

/** What `mergeable_state` says of all the checks together. Its other values name an obstacle that comes first. */
const ALL_CHECKS: Record<string, PullFacts["hiddenChecks"]> = {
  clean: "passed",
  has_hooks: "passed",
  unstable: "unpassed",
};

type PullRequest = z.infer<typeof pullSchema>;

function linkOf({ number, html_url }: z.infer<typeof linkSchema>): PullLink {
  return { id: String(number), url: html_url };
}

async function sight(github: GitHub, { base, head, html_url }: PullRequest): Promise<Sighting> {
  const api = await github.origin();
  return { api, id: base.repo?.id?.toString() ?? null, url: repositoryUrl(html_url), branch: head.ref };
}

export function pullRef(id: string): string {
  return `refs/pull/${id}/head`;
}

export async function getPull(github: GitHub, id: string): Promise<PullOutline> {
  const pull = await github.get(`/pulls/${id}`, pullSchema);
  const { title, body, head, base } = pull;
  return {
    ...linkOf(pull),
    title,
    body,
    isOpen: pull.state === "open",
    // The address has the repository's present name, which the settings may not have.
    isFork: head.repo?.full_name.toLowerCase() !== nameIn(pull.html_url),
    isFromDefault: head.ref === base.repo?.default_branch,
    branch: head.ref,
    head: head.sha,
    ref: pullRef(id),
    base: base.ref,
    baseCommit: base.sha,
    seen: await sight(github, pull),
  };
}

function outline(pull: PullRequest, readAt: number): PullReading["facts"] {
  return bareFacts({
    readAt,
    state: pull.merged ? "merged" : pull.state === "open" ? "open" : "closed",
    draft: pull.draft,
    title: pull.title,
    author: pull.user?.login,
    head: pull.head.sha,
    base: pull.base.ref,
    intoDefault: pull.base.ref === pull.base.repo?.default_branch,
    // Until GitHub has worked out the state, it is also unknown whether a rule blocks the merge.
    mergeable: pull.mergeable && pull.mergeable_state === "unknown" ? null : (pull.mergeable ?? null),
    blocked: pull.mergeable_state === "blocked" || pull.mergeable_state === "behind",
    behind: pull.mergeable_state === "behind",
    reviewRequested: pull.requested_reviewers.length + pull.requested_teams.length > 0,
    requestedReviewers: [...pull.requested_reviewers, ...pull.requested_teams],
  });
}

export async function readPull(github: GitHub, id: string, known: KnownPull): Promise<PullReading> {
  const readAt = Date.now();
  const { value: pull, at: changedAt } = await github.read(`/pulls/${id}`, pullSchema, 0);
  const seen = await sight(github, pull);
  const facts = outline(pull, readAt);
  if (facts.state !== "open") return { facts, seen, tip: null };
  if (facts.base !== known.base) facts.baseRenamed = await wasRenamed(github, known.base, facts.base);

  const maxAgeMs = accessMaxAgeMs(known, changedAt >= readAt);
  const conversation =
    pull.comments === 0 && !known.thorough ? Promise.resolve([]) : conversationOf(github, id).list();
  const [{ checks, isPartial }, { tip, ...rules }, { comments, ...reviews }] = await Promise.all([
    readChecks(github, facts.head),
    readBase(github, facts.base, maxAgeMs),
    readReviews(github, id, conversation, { maxAgeMs, bots: known.bots, author: facts.author }),
  ]);
  const needsGraph = comments.length > 0 || rules.queueRequired || known.mayBeQueued;
  const [fork, graph] = await Promise.all([
    readFork(historyOf(github), {
      pull: id,
      head: facts.head,
      tip,
      fork: known.forkOn(facts),
      noted: pull.base.sha,
    }),
    needsGraph ? readThreadStates(github, id) : null,
  ]);
  const review = {
    ...reviews,
    threads: openThreads(comments, graph?.states, facts.author),
    threadsUnknown: graph?.unknown,
  };
  if (isPartial) facts.hiddenChecks = ALL_CHECKS[pull.mergeable_state ?? ""] ?? "unknown";
  return {
    facts: { ...facts, ...rules, ...fork, ...review, checks, queued: graph?.queued ?? false },
    seen,
    tip,
  };
}

const targetsSchema = z.array(
  z.object({ state: z.string(), merged_at: z.string().nullish(), base: z.object({ ref: z.string() }) }),
);

export async function takesPulls(github: GitHub, base: string): Promise<boolean> {
  const pulls = await github.getIfAllowed(
    `/pulls?${new URLSearchParams({ state: "all", base })}`,
    targetsSchema,
  );
  return (pulls ?? []).some(
    (pull) => pull.base.ref === base && (pull.state === "open" || Boolean(pull.merged_at)),
  );
}

const linksSchema = z.array(
  linkSchema.extend({ state: z.string(), body: z.string().nullish(), head: z.object({ ref: z.string() }) }),
);

export async function findPull(github: GitHub, search: PullSearch): Promise<PullLink | undefined> {
  const { branch, signature } = search;
  const owner = search.repositoryUrl?.split("/").at(-2) ?? github.repository.owner;
  const query = new URLSearchParams({ state: "all", head: `${owner}:${branch}` });
  const all = (await github.get(`/pulls?${query}`, linksSchema)).filter(({ head }) => head.ref === branch);
  const listed = all.map((pull) => ({
    ...linkOf(pull),
    isOpen: pull.state === "open",
    body: pull.body ?? "",
  }));
  return ownPull(listed, signature);
}

export function openPull(github: GitHub, search: PullSearch, pull: NewPull): Promise<PullLink> {
  const request = {
    path: "/pulls",
    body: { head: search.branch, ...pull },
    schema: linkSchema.transform(linkOf),
  };
  return openOnce(github, request, () => findPull(github, search));
}

import { z } from "zod";
import type { Sighting } from "../../core/binding/identity.ts";
import { nameIn, repositoryUrl } from "../../core/binding/place.ts";
import type { PullFacts } from "../../core/model/pull.ts";
import { clip } from "../../core/model/text/outside.ts";
import { forkOn } from "../../core/pull/base.ts";
import { signature } from "../../core/pull/texts.ts";
import type { Pull, Session } from "../../core/session/session.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { readChecks } from "./checks.ts";
import type { GitHub } from "./client.ts";
import { explainFailures } from "./failures.ts";
import { readFork } from "./fork.ts";
import { FRESH_MS } from "./people.ts";
import { repositorySchema } from "./repository.ts";
import { openThreads, readReviews, readTrustedComments } from "./reviews.ts";
import { readBase, wasRenamed } from "./rules.ts";
import { readThreadStates } from "./thread-states.ts";

/** How long an answer about access or rules is used while the pull request stands still. */
const IDLE_MS = 86_400_000;

const countSchema = z
  .array(z.unknown())
  .nullish()
  .transform((list) => list?.length ?? 0);

const linkSchema = z.object({ number: z.number(), html_url: z.string() });

const pullSchema = linkSchema.extend({
  title: z.string().default(""),
  body: z
    .string()
    .nullish()
    .transform((body) => clip(body ?? "", 20_000)),
  state: z.string(),
  merged: z.boolean().default(false),
  draft: z.boolean().default(false),
  mergeable: z.boolean().nullish(),
  mergeable_state: z.string().nullish(),
  updated_at: z.string().nullish(),
  requested_reviewers: countSchema,
  requested_teams: countSchema,
  head: z.object({ sha: z.string(), ref: z.string(), repo: z.object({ full_name: z.string() }).nullish() }),
  base: z.object({ ref: z.string(), sha: z.string().optional(), repo: repositorySchema.partial().nullish() }),
});

export type PullRequest = z.infer<typeof pullSchema>;

export function getPull(github: GitHub, number: number): Promise<PullRequest> {
  return github.get(`/pulls/${number}`, pullSchema);
}

/** By the repository's present name, which the settings may not have. */
export function isFromFork({ head, html_url }: PullRequest): boolean {
  return head.repo?.full_name.toLowerCase() !== nameIn(html_url);
}

export async function sightPull(github: GitHub, { base, head, html_url }: PullRequest): Promise<Sighting> {
  return {
    api: await github.origin(),
    id: base.repo?.id ?? null,
    url: repositoryUrl(html_url),
    branch: head.ref,
  };
}

export interface ReadOptions {
  excerptBytes: number;
  /** Before a merge, nothing is taken from memory. */
  thorough: boolean;
}

/** What the pull request says of itself. That is all there is to know of one that is not open. */
function outline(pull: PullRequest, readAt: number): PullFacts {
  return {
    readAt,
    state: pull.merged ? "merged" : pull.state === "open" ? "open" : "closed",
    draft: pull.draft,
    head: pull.head.sha,
    base: pull.base.ref,
    intoDefault: pull.base.ref === pull.base.repo?.default_branch,
    // Until GitHub has worked out the state, it is also unknown whether a rule blocks the merge.
    mergeable: pull.mergeable && pull.mergeable_state === "unknown" ? null : (pull.mergeable ?? null),
    blocked: pull.mergeable_state === "blocked" || pull.mergeable_state === "behind",
    behind: pull.mergeable_state === "behind",
    queued: false,
    queueRequired: false,
    requiredChecks: [],
    checks: [],
    reviewRequested: pull.requested_reviewers + pull.requested_teams > 0,
    verdicts: [],
    threads: [],
  };
}

/** Every fact about the session's pull request. If any part cannot be read, the whole read fails. */
export async function readPull(
  github: GitHub,
  session: Session & { pull: Pull },
  options: ReadOptions,
): Promise<{ facts: PullFacts; seen: Sighting }> {
  const { number, merge, facts: known } = session.pull;
  const readAt = Date.now();
  const { value: pull, at: changedAt } = await github.read(`/pulls/${number}`, pullSchema, 0);
  const seen = await sightPull(github, pull);
  const facts = outline(pull, readAt);
  if (facts.state !== "open") return { facts, seen };
  if (facts.base !== session.base) facts.baseRenamed = await wasRenamed(github, session.base, facts.base);

  const maxAgeMs = options.thorough ? 0 : changedAt >= readAt ? FRESH_MS : IDLE_MS;
  const [reported, { tip, ...rules }, { unsubmitted, ...reviews }, allComments] = await Promise.all([
    readChecks(github, facts.head),
    readBase(github, facts.base, maxAgeMs),
    readReviews(github, number, maxAgeMs),
    readTrustedComments(github, number, maxAgeMs),
  ]);
  // The token's owner may be shown the comments of a review that they are still writing.
  const comments = allComments.filter(
    (comment) => !unsubmitted.includes(comment.pull_request_review_id ?? 0),
  );
  const needsGraph = comments.length > 0 || rules.queueRequired || merge?.state === "queued" || known?.queued;
  const history = { number, head: facts.head, fork: forkOn(session, facts), noted: pull.base.sha };
  const [checks, fork, graph] = await Promise.all([
    explainFailures(github, reported, tip ?? facts.base, options.excerptBytes),
    readFork(github, { ...history, tip }),
    needsGraph ? readThreadStates(github, number) : null,
  ]);
  const threads = openThreads(comments, graph?.states ?? new Map());
  const review = { ...reviews, threads, threadsUnknown: graph?.unknown };
  return { facts: { ...facts, ...rules, ...fork, ...review, checks, queued: graph?.queued ?? false }, seen };
}

/** Replaces the first line of the body, if that still reads `from`. */
export async function replaceOpening(
  github: GitHub,
  number: number,
  from: string,
  to: string,
): Promise<void> {
  const { body } = await github.getOnce(`/pulls/${number}`, z.object({ body: z.string().nullish() }));
  if (body?.split(/\r?\n/, 1)[0] !== from) return;
  await github.write("PATCH", `/pulls/${number}`, { body: to + body.slice(from.length) }, z.unknown());
}

const targetsSchema = z.array(
  z.object({ state: z.string(), merged_at: z.string().nullish(), base: z.object({ ref: z.string() }) }),
);

/** Whether one of the latest pull requests into this branch is open or was merged. */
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

export interface PullLink {
  number: number;
  url: string;
}

/** The branch's open pull request, or else one that this session opened and a person closed before it knew. */
export async function findPull(
  github: GitHub,
  { id, branch, binding }: Pick<Session, "id" | "branch" | "binding">,
): Promise<PullLink | undefined> {
  // After a transfer, the settings may still name the former owner.
  const owner = binding?.repository?.url.split("/").at(-2) ?? github.repository.owner;
  const query = new URLSearchParams({ state: "all", head: `${owner}:${branch}` });
  const all = (await github.get(`/pulls?${query}`, linksSchema)).filter(({ head }) => head.ref === branch);
  const found =
    all.find(({ state }) => state === "open") ?? all.find(({ body }) => body?.includes(signature(id)));
  return found && { number: found.number, url: found.html_url };
}

/** Opens the branch's pull request, or finds the one that the agent or an earlier attempt opened. */
export async function openPull(
  github: GitHub,
  session: Session,
  pull: { head: string; base: string; title: string; body: string; draft: boolean },
): Promise<PullLink> {
  const findResult = (): Promise<PullLink | undefined> => findPull(github, session);
  const known = await findResult();
  if (known) return known;

  try {
    const schema = linkSchema.transform(({ number, html_url }) => ({ number, url: html_url }));
    return await github.write("POST", "/pulls", pull, schema, { findResult });
  } catch (error) {
    const existing = httpErrorIn(error)?.status === 422 ? await findResult() : undefined;
    if (existing) return existing;
    throw error;
  }
}

import { z } from "zod";
import { FRESH_MS } from "../../core/github/people.ts";
import { readThreadStates } from "../../core/github/thread-states.ts";
import type { PullFacts } from "../../core/pull/facts.ts";
import { signature } from "../../core/pull/texts.ts";
import { httpErrorIn } from "../../core/retry/transient.ts";
import type { Session } from "../../core/session/session.ts";
import { clip } from "../../core/text/outside.ts";
import { readChecks } from "./checks.ts";
import type { GitHub } from "./client.ts";
import { explainFailures } from "./failures.ts";
import { openThreads, readReviews, readTrustedComments } from "./reviews.ts";
import { readRules } from "./rules.ts";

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
  base: z.object({ ref: z.string() }),
});

export type PullRequest = z.infer<typeof pullSchema>;

export function getPull(github: GitHub, number: number): Promise<PullRequest> {
  return github.get(`/pulls/${number}`, pullSchema);
}

export interface ReadOptions {
  excerptBytes: number;
  /** It was put in a merge queue. */
  mayBeQueued: boolean;
  /** Before a merge, nothing is taken from memory. */
  thorough: boolean;
}

export async function readPull(github: GitHub, number: number, options: ReadOptions): Promise<PullFacts> {
  const readAt = Date.now();
  const { value: pull, at: changedAt } = await github.read(`/pulls/${number}`, pullSchema, 0);
  const facts: PullFacts = {
    readAt,
    state: pull.merged ? "merged" : pull.state === "open" ? "open" : "closed",
    draft: pull.draft,
    head: pull.head.sha,
    base: pull.base.ref,
    mergeable: pull.mergeable ?? null,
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
  if (facts.state !== "open") return facts;

  const maxAgeMs = options.thorough ? 0 : changedAt >= readAt ? FRESH_MS : IDLE_MS;
  const [checks, rules, { unsubmitted, ...reviews }, allComments] = await Promise.all([
    readChecks(github, facts.head).then((all) =>
      explainFailures(github, all, facts.base, options.excerptBytes),
    ),
    readRules(github, facts.base, maxAgeMs),
    readReviews(github, number, maxAgeMs),
    readTrustedComments(github, number, maxAgeMs),
  ]);
  // The token's owner may be shown the comments of a review that they are still writing.
  const comments = allComments.filter(
    (comment) => !unsubmitted.includes(comment.pull_request_review_id ?? 0),
  );
  const needsGraph = comments.length > 0 || rules.queueRequired || options.mayBeQueued;
  const { states, queued } = needsGraph
    ? await readThreadStates(github, number)
    : { states: new Map(), queued: false };
  return { ...facts, ...rules, ...reviews, checks, queued, threads: openThreads(comments, states) };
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
  { id, branch }: Pick<Session, "id" | "branch">,
): Promise<PullLink | undefined> {
  const query = new URLSearchParams({ state: "all", head: `${github.repository.owner}:${branch}` });
  const all = (await github.get(`/pulls?${query}`, linksSchema)).filter(({ head }) => head.ref === branch);
  const found =
    all.find(({ state }) => state === "open") ?? all.find(({ body }) => body?.includes(signature(id)));
  return found && { number: found.number, url: found.html_url };
}

/** Opens the branch's pull request, or finds the one that the agent or an earlier attempt opened. */
export async function openPull(
  github: GitHub,
  sessionId: string,
  pull: { head: string; base: string; title: string; body: string; draft: boolean },
): Promise<PullLink> {
  const findResult = (): Promise<PullLink | undefined> =>
    findPull(github, { id: sessionId, branch: pull.head });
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

import { z } from "zod";
import { repositoryUrl } from "../../core/model/live/place.ts";
import type { PullFacts, PullLink, PullOutline, Sighting } from "../../core/model/pull.ts";
import type { KnownPull, NewPull, PullReading, PullSearch } from "../forge.ts";
import { readFork } from "../history.ts";
import { segment } from "../rest/client.ts";
import { namingAccessTo, nullIfAbsent } from "../rest/errors.ts";
import { listSchema, pullBodySchema } from "../rest/fields.ts";
import { accessMaxAgeMs, bareFacts, FRESH_MS, openOnce, ownPull } from "../rest/pulls.ts";
import { readChecks, requiredChecks } from "./checks.ts";
import type { Gitea } from "./client.ts";
import { isConflict } from "./conflicts.ts";
import { historyOf } from "./history.ts";
import { findLanding } from "./landing.ts";
import { getBranch, readRepository } from "./repository.ts";
import { readReviews } from "./reviews.ts";

/** Gitea takes a pull request for a draft by the start of its title. */
const DRAFT_PREFIX = "WIP: ";
export const DRAFT_TITLE = /^(?:(?:WIP:|\[WIP\])\s*)+/i;

/** `label` is the branch's name. `ref` stops being that once the branch is deleted. */
const sideSchema = z.object({
  label: z.string(),
  sha: z.string(),
  repo_id: z.number(),
  repo: z.object({ default_branch: z.string() }).nullish(),
});

const pullSchema = z.object({
  number: z.number(),
  html_url: z.string(),
  title: z.string(),
  body: pullBodySchema,
  state: z.string(),
  merged: z.boolean(),
  draft: z.boolean().optional(),
  mergeable: z.boolean(),
  merge_base: z.string().default(""),
  updated_at: z.string().nullish(),
  user: z.object({ login: z.string() }).nullish(),
  head: sideSchema,
  base: sideSchema,
});

type GiteaPull = z.infer<typeof pullSchema>;

function linkOf({ number, html_url }: GiteaPull): PullLink {
  return { id: String(number), url: html_url };
}

async function sight(gitea: Gitea, { base, head, html_url }: GiteaPull): Promise<Sighting> {
  const api = await gitea.origin();
  return { api, id: String(base.repo_id), url: repositoryUrl(html_url), branch: head.label };
}

export function pullRef(id: string): string {
  return `refs/pull/${id}/head`;
}

export async function getPull(gitea: Gitea, id: string): Promise<PullOutline> {
  const pull = await gitea.get(`/pulls/${id}`, pullSchema);
  const { title, body, head, base } = pull;
  return {
    ...linkOf(pull),
    title,
    body,
    isOpen: pull.state === "open",
    // One that was made by pushing to refs/for/ has no branch either.
    isFork: head.repo_id !== base.repo_id || head.label === "",
    isFromDefault: head.label === base.repo?.default_branch,
    branch: head.label,
    head: head.sha,
    ref: pullRef(id),
    base: base.label,
    baseCommit: pull.merge_base || base.sha,
    seen: await sight(gitea, pull),
  };
}

/** One that is closed is merged too if the base has its merge. A base that was deleted has none. */
async function stateOf(
  gitea: Gitea,
  { number, merged, state, base, head }: GiteaPull,
): Promise<PullFacts["state"]> {
  if (merged) return "merged";
  if (state === "open") return "open";
  const landing = await findLanding(gitea, String(number), { base: base.label, head: head.sha }).catch(
    nullIfAbsent,
  );
  return landing ? "merged" : "closed";
}

export async function readPull(gitea: Gitea, id: string, known: KnownPull): Promise<PullReading> {
  const readAt = Date.now();
  const { value: pull, at: changedAt } = await gitea.read(`/pulls/${id}`, pullSchema, 0);
  const seen = await sight(gitea, pull);
  const facts = bareFacts({
    readAt,
    state: await stateOf(gitea, pull),
    draft: pull.draft ?? DRAFT_TITLE.test(pull.title),
    title: pull.title.replace(DRAFT_TITLE, ""),
    author: pull.user?.login,
    head: pull.head.sha,
    base: pull.base.label,
    intoDefault: pull.base.label === pull.base.repo?.default_branch,
  });
  if (facts.state !== "open") return { facts, seen, tip: null };

  const [checks, base, { approvalCount, ...reviews }] = await Promise.all([
    readChecks(gitea, facts.head),
    getBranch(gitea, facts.base).catch(namingAccessTo(`the rules of ${facts.base}`)),
    readReviews(gitea, id, accessMaxAgeMs(known, changedAt >= readAt), {
      bots: known.bots,
      author: facts.author,
    }),
  ]);
  const sides = { pull: id, head: facts.head, tip: base.commit.id };
  const fork = await readFork(historyOf(gitea), {
    ...sides,
    fork: known.forkOn(facts),
    noted: pull.merge_base,
  });
  // Gitea calls every draft "not mergeable".
  const conflicts = !pull.mergeable && !facts.draft && (await isConflict(gitea, sides));
  const approvalsLeft = Math.max(0, base.required_approvals - approvalCount);
  const isCiDone = checks.length > 0 && checks.every(({ state }) => state === "passed");
  return {
    facts: {
      ...facts,
      ...reviews,
      ...fork,
      checks,
      requiredChecks: requiredChecks(base, checks),
      mergeable: conflicts ? false : pull.mergeable || null,
      approvalsLeft,
      blocked: !base.user_can_merge || approvalsLeft > 0,
      // No webhook tells of a thread that is resolved, and Forgejo has none for a status.
      needsPolling: reviews.threads.length > 0 || !isCiDone,
    },
    seen,
    tip: sides.tip,
  };
}

/** Gitea runs git for each pull request that it lists, so a list is kept short. */
const LATEST = "state=all&sort=recentupdate&limit=10";

export async function takesPulls(gitea: Gitea, base: string): Promise<boolean> {
  const path = `/pulls?${LATEST}&base_branch=${encodeURIComponent(base)}`;
  const pulls = (await gitea.getIfAllowed(path, listSchema(pullSchema))) ?? [];
  return pulls.some((pull) => pull.base.label === base && (pull.state === "open" || pull.merged));
}

/** The list has no filter for a branch. The route that takes a base and a branch gives only the first they ever had. */
export async function findPull(gitea: Gitea, search: PullSearch): Promise<PullLink | undefined> {
  const among = (pulls: GiteaPull[]): PullLink | undefined => {
    const own = pulls.filter(
      ({ head, base }) => head.label === search.branch && head.repo_id === base.repo_id,
    );
    const listed = own.map((pull) => ({ ...linkOf(pull), isOpen: pull.state === "open", body: pull.body }));
    return ownPull(listed, search.signature);
  };
  const base = search.base ?? (await readRepository(gitea, FRESH_MS)).default_branch;
  const path = `/pulls/${encodeURIComponent(base)}/${segment(search.branch)}`;
  const first = await gitea.getOnce(path, pullSchema).catch(nullIfAbsent);
  if (first?.state === "open") return among([first]);

  const open = first ? [first, ...(await gitea.list("/pulls?state=open", listSchema(pullSchema)))] : [];
  return among([...open, ...(await gitea.getOnce(`/pulls?${LATEST}`, listSchema(pullSchema)))]);
}

export function openPull(gitea: Gitea, search: PullSearch, { draft, ...pull }: NewPull): Promise<PullLink> {
  const title = (draft ? DRAFT_PREFIX : "") + (pull.title.replace(DRAFT_TITLE, "") || search.branch);
  const body = { ...pull, head: search.branch, title };
  const request = { path: "/pulls", body, schema: pullSchema.transform(linkOf) };
  return openOnce(gitea, request, () => findPull(gitea, { ...search, base: pull.base }));
}

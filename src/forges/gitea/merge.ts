import { z } from "zod";
import type { MergeResult, PullFacts } from "../../core/model/pull.ts";
import type { Reaction } from "../../core/model/settings/policies/reactions.ts";
import { httpErrorIn, isTransient } from "../../retry/transient.ts";
import { setComment } from "../rest/comments.ts";
import { wordsOf } from "../rest/errors.ts";
import type { Gitea } from "./client.ts";
import { conversationOf } from "./comments.ts";
import { listDependencies } from "./dependencies.ts";
import { findLanding, squashTrailer } from "./landing.ts";
import { getPull } from "./pulls.ts";

/** How Gitea refuses a pull request that it is still checking, or that has changed. One that is merged gets no words. */
const HAS_MOVED = /try again later|work in progress|already merged|^$/i;

/** Closes a pull request whose merge Gitea has pushed and not recorded. False when the base has no such merge. */
async function finishEarlierMerge(gitea: Gitea, id: string, facts: PullFacts): Promise<boolean> {
  const landing = await findLanding(gitea, id, facts);
  if (landing && (await getPull(gitea, id)).isOpen) {
    const text = `This was merged into ${facts.base} as ${landing}. Gitea has not recorded that, so Rondo closes it.`;
    await setComment(conversationOf(gitea, id), "landed", text);
    await gitea.write("PATCH", `/pulls/${id}`, { state: "closed" }, z.unknown());
  }
  return landing !== null;
}

/** Gitea answers 500, with no words, for a pull request that depends on something that is still open. */
async function openDependencies(gitea: Gitea, id: string): Promise<string[]> {
  const all = await listDependencies(gitea, id).catch(() => []);
  return all.filter(({ state }) => state === "open").map(({ html_url }) => html_url);
}

/** Pinned to the head that was read. Without `force_merge`, even an administrator's token passes no rule. */
export async function mergePull(
  gitea: Gitea,
  id: string,
  facts: PullFacts,
  method: Reaction["merge_method"],
): Promise<MergeResult> {
  try {
    if (await finishEarlierMerge(gitea, id, facts)) return { kind: "merged" };

    const message = method === "squash" && { MergeMessageField: squashTrailer(id, facts.head) };
    const body = { Do: method, head_commit_id: facts.head, ...message };
    // A repeat could come after the facts have changed, so each attempt starts from a new read.
    await gitea.write("POST", `/pulls/${id}/merge`, body, z.unknown(), { maxAttempts: 1 });
    return { kind: "merged" };
  } catch (error) {
    const blockers = httpErrorIn(error)?.status === 500 ? await openDependencies(gitea, id) : [];
    if (blockers.length > 0) return { kind: "refused", reason: `It depends on ${blockers.join(", ")}` };
    const words = wordsOf(error);
    const isWorthRetrying = httpErrorIn(error)?.status === 409 || isTransient(error) || HAS_MOVED.test(words);
    return { kind: isWorthRetrying ? "postponed" : "refused", reason: words || "Gitea gave no reason" };
  }
}

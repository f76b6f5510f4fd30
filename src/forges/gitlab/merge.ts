import { z } from "zod";
import type { MergeResult, PullFacts } from "../../core/model/pull.ts";
import type { Reaction } from "../../core/model/settings/policies/reactions.ts";
import { httpErrorIn, isTransient } from "../../retry/transient.ts";
import { nullIfAbsent, wordsOf } from "../rest/errors.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { GitLab } from "./client.ts";
import { mergeStatusShape, UNSETTLED } from "./merge-status.ts";
import { readProject } from "./project.ts";

/** With these, the merge request has changed since it was read, or will by itself. */
const PASSING = [...UNSETTLED, "ci_still_running", "conflict", "draft_status", "not_open"];

const RULES: Record<string, string> = {
  ci_must_pass: "A pipeline must pass first",
  discussions_not_resolved: "All threads must be resolved first",
  merge_request_blocked: "Another merge request must be merged first",
  merge_time: "It may not be merged before the time that is set on it",
  need_rebase: "The branch must be rebased on its target first",
  not_approved: "It lacks an approval that a rule requires",
  requested_changes: "A reviewer has requested changes",
  status_checks_must_pass: "An external status check must pass first",
};

const trainPath = (id: string): string => `/merge_trains/merge_requests/${id}`;

export async function isOnTrain(gitlab: GitLab, id: string): Promise<boolean> {
  const car = await gitlab.get(trainPath(id), z.object({ status: z.string() })).catch(nullIfAbsent);
  return car !== null && ["idle", "fresh", "stale", "merging"].includes(car.status);
}

/** GitLab's refusal names no reason, so the merge request is asked for it. */
async function explain(gitlab: GitLab, id: string, facts: PullFacts, words: string): Promise<MergeResult> {
  const now = await gitlab.getOnce(
    `/merge_requests/${id}`,
    z.object({ ...mergeStatusShape, sha: z.string() }),
  );
  const status = now.detailed_merge_status;
  if (now.sha !== facts.head || PASSING.includes(status))
    return { kind: "postponed", reason: `${words} (${status})` };
  if (now.user?.can_merge === false) {
    const advice = "Allow its role to merge in the branch's rule, or use a Maintainer's token";
    return { kind: "refused", reason: `Rondo's token may not merge into ${facts.base}. ${advice}` };
  }
  // Whatever stood in the way has gone, or GitLab has failed at the merge itself.
  if (status === "mergeable") return { kind: "postponed", reason: words };
  return { kind: "refused", reason: RULES[status] ?? `A rule is not met: ${status}` };
}

/** Pinned to the head that was read. The project's settings choose between a merge commit and a fast-forward. */
export async function mergePull(
  gitlab: GitLab,
  id: string,
  facts: PullFacts,
  method: Reaction["merge_method"],
): Promise<MergeResult> {
  try {
    const { squash_option: option } = await readProject(gitlab, FRESH_MS);
    const body = {
      sha: facts.head,
      squash: option === "always" || (option !== "never" && method === "squash"),
    };
    // A repeat could come after the facts have changed, so each attempt starts from a new read.
    const once = { maxAttempts: 1 };
    if (facts.queueRequired) await gitlab.write("POST", trainPath(id), body, z.unknown(), once);
    else await gitlab.write("PUT", `/merge_requests/${id}/merge`, body, z.unknown(), once);
    return { kind: facts.queueRequired ? "queued" : "merged" };
  } catch (error) {
    const postponed = { kind: "postponed", reason: wordsOf(error) } as const;
    if (httpErrorIn(error)?.status === 409 || isTransient(error)) return postponed;
    return explain(gitlab, id, facts, postponed.reason).catch(() => postponed);
  }
}

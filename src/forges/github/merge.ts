import { z } from "zod";
import type { MergeResult, PullFacts } from "../../core/model/pull.ts";
import type { Reaction } from "../../core/model/settings/policies/reactions.ts";
import { oneLine } from "../../core/model/text/outside.ts";
import { httpErrorIn, isTransient } from "../../retry/transient.ts";
import { wordsOf } from "../rest/errors.ts";
import type { GitHub } from "./client.ts";

const POLLS = [200, 500, 1000, 2000, 4000, 8000];

/** A repeat could come after the facts have changed, so each attempt starts from a new read. */
const ONCE = { maxAttempts: 1 };

const UNSEEN =
  "A rule is not met. Until it is, GitHub does not tell this token whether all checks have passed";

const asyncResultSchema = z.object({
  status: z.string().optional(),
  details: z.object({ message: z.string().optional(), uuid: z.string().optional() }).optional(),
});

interface MergeFields {
  merge_method: Reaction["merge_method"];
  commit_title?: string;
}

export function mergeFields(id: string, method: Reaction["merge_method"], subject?: string): MergeFields {
  return {
    merge_method: method,
    ...(method === "squash" && subject && { commit_title: `${subject} (#${id})` }),
  };
}

/** Pinned to the head that was read: GitHub refuses if anything was pushed since. */
export async function mergePull(
  github: GitHub,
  id: string,
  facts: PullFacts,
  fields: MergeFields,
): Promise<MergeResult> {
  // A merge queue would take it although a check that no rule requires has failed.
  if (facts.hiddenChecks === "unknown") return refusal(facts, UNSEEN);
  try {
    // The plain route lets an administrator's token past the rules, and knows no queue.
    if (facts.blocked || facts.queueRequired) return await mergeByRules(github, id, facts, fields);
    const body = { sha: facts.head, ...fields };
    await github.write("PUT", `/pulls/${id}/merge`, body, z.unknown(), ONCE);
    return { kind: "merged" };
  } catch (error) {
    const reason = wordsOf(error);
    if (/merge queue/i.test(reason) && !facts.queueRequired) {
      return mergePull(github, id, { ...facts, queueRequired: true }, fields);
    }
    const isWorthRetrying = httpErrorIn(error)?.status === 409 || isTransient(error);
    return isWorthRetrying ? { kind: "postponed", reason } : refusal(facts, reason);
  }
}

function refusal(facts: PullFacts, reason: string): MergeResult {
  const hasMoved = /was modified|not mergeable|still a draft|is closed/i.test(reason);
  if (hasMoved) return { kind: "postponed", reason };
  // GitHub words this rule as a missing check.
  const rule = facts.behind ? `The branch must be up to date with ${facts.base}. ` : "";
  return { kind: "refused", reason: oneLine(rule + reason, 500) };
}

async function mergeByRules(
  github: GitHub,
  id: string,
  facts: PullFacts,
  fields: MergeFields,
): Promise<MergeResult> {
  const path = `/pulls/${id}/merge-async`;
  // A queue has a merge method of its own.
  const body = { sha: facts.head, ...(!facts.queueRequired && fields) };
  let result = await github.write("PUT", path, body, asyncResultSchema, ONCE).catch((error: unknown) => {
    if (httpErrorIn(error)?.status !== 404) throw error;
    const message = "A rule of the base branch is not met. The pull request's page names it";
    return { status: "failed", details: { message, uuid: undefined } };
  });

  const uuid = result.details?.uuid;
  for (const pauseMs of POLLS) {
    if (result.status !== "pending" || !uuid) break;
    await github.host.sleep(pauseMs);
    result = await github.get(`${path}/${uuid}`, asyncResultSchema);
  }

  if (result.status === "merged") return { kind: "merged" };
  if (result.status === "enqueued") return { kind: "queued" };
  const reason = result.details?.message ?? "GitHub gave no reason";
  return result.status === "failed" ? refusal(facts, reason) : { kind: "postponed", reason };
}

import { SESSION_VERSION } from "../model/live/session.ts";
import { Refusal } from "../model/refusal.ts";
import { type AnySession, isKnownPurpose } from "./index.ts";

// biome-ignore lint/suspicious/noExplicitAny: an earlier version's form is fixed by its stored data, and no longer has types.
type Stored = Record<string, any>;

function withStringId(each: Stored): Stored {
  return { ...each, id: String(each.id) };
}

function factsOf(facts: Stored): Stored {
  return {
    ...facts,
    checks: facts.checks.map((check: Stored) => ({ ...check, jobId: check.jobId?.toString() ?? null })),
    verdicts: facts.verdicts.map(withStringId),
    remarks: facts.remarks?.map(withStringId),
    threads: facts.threads.map((thread: Stored) => ({
      ...withStringId(thread),
      comments: thread.comments.map(withStringId),
    })),
  };
}

function pullOf(
  { number, facts, counted, outdatedApprovals, merge, ...rest }: Stored,
  shown: Stored,
): Stored {
  // The key of a merge is a JSON list that ends with the ids of the approvals.
  const key: Stored[string][] = merge ? JSON.parse(merge.key) : [];
  return {
    ...rest,
    id: String(number),
    facts: facts && factsOf(facts),
    counted: { ...counted, ci: shown.ci, reviews: counted.reviews.map(String) },
    outdatedApprovals: outdatedApprovals?.map(String),
    merge: merge && { ...merge, key: JSON.stringify([...key.slice(0, -1), key.at(-1).map(String)]) },
  };
}

function pick(old: Stored, names: string): Stored {
  return Object.fromEntries(names.split(" ").map((name) => [name, old[name]]));
}

function purposeOf(old: Stored): Stored {
  const { errand, subject, modelReview, result, job } = old;
  if (errand?.type === "ship") return { kind: "release", release: errand.release, result };
  if (errand) return { kind: "question", query: errand, result };
  if (subject) {
    const state = { sent: "posting", over: "posted" }[modelReview.state as string] ?? "due";
    const pull = { id: String(subject.number), url: subject.url };
    return {
      kind: "review",
      pull,
      ...pick(subject, "isFork series"),
      ...pick(modelReview, "head verdict"),
      state,
    };
  }
  return {
    kind: "change",
    ...pick(old, "issue chosenAgent chosenBase conversationId unfinished unpublished obstacle"),
    ...pick(old, "work fork pushed permitted files overlaps modelReview owedAnswer"),
    tracking: {
      stage: old.stage,
      hasFailed: old.trackerFailed,
      isStrayed: old.issueStrayed,
      isShared: old.issueShared,
    },
    turn: job?.kind === "turn" && job.run ? pick(job.run, "headBefore moved briefing preface") : undefined,
    plan: old.execution,
    pull: old.pull && pullOf(old.pull, old.shown),
    owedReplies: old.owedReplies.map(String),
  };
}

function jobOf({ run, ...job }: Stored): Stored {
  return {
    ...job,
    ask: job.kind === "ask" ? (job.ask ?? "review") : undefined,
    run: run && {
      ...pick(run, "runnerId begunAt lastReport unsettled messages delivered stopping activity terminal"),
      problems: run.problems.map((each: Stored) => ({ ...each, threads: each.threads.map(String) })),
      spentBefore: run.spentBefore ?? 0,
    },
  };
}

/** Version 1 had no `version`. It kept the fields of all purposes side by side, and the forge's ids as numbers. */
function toVersion2(old: Stored): Stored {
  const { end, pull, binding, cost } = old;
  const repository = binding?.repository;
  return {
    version: 2,
    ...pick(old, "id projectId userId title task role owner branch base createdAt lastActivityAt restoredAt"),
    ...pick(
      old,
      "wakeAt serial agent fence queue summary paused exit exitReason restarts workspaces runnerId",
    ),
    ...pick(old, "workspacePath checkpoint episodes handled automaticTurns metrics"),
    purpose: purposeOf(old),
    binding: binding && {
      ...binding,
      repository: repository && { ...repository, id: repository.id?.toString() ?? null },
    },
    end: end && {
      ...end,
      isFault: old.errand && old.exit ? true : undefined,
      mergedHead: end.status === "Merged" ? pull?.facts?.head : undefined,
    },
    shown: {
      ...old.shown,
      issue_id: old.issue?.id ?? null,
      pr_url: (pull ?? old.subject)?.url ?? null,
      pr_number: pull?.number ?? null,
      overlaps: end ? [] : Object.keys(old.overlaps),
    },
    job: old.job && jobOf(old.job),
    lostJobs: old.lostJobs ?? [],
    cost: { nanoUsd: cost.nanoUsd, unpriced: [cost.unpricedSince ?? [], cost.unpricedLater ?? []].flat() },
  };
}

/** The step at index N takes a session of version N + 1 to the next. A released step never changes. */
const UPGRADES = [toVersion2];

/** Brings a stored session, from the object's storage or from a backup, to the present version. */
export function upgradeSession(stored: Stored): AnySession {
  const { id, version = 1, purpose } = stored;
  if (version > SESSION_VERSION || (purpose && !isKnownPurpose(purpose.kind)))
    throw new Refusal(409, `Session ${id} was stored by a later release of Rondo. Upgrade this server`);
  return UPGRADES.slice(version - 1).reduce((session, upgrade) => upgrade(session), stored) as AnySession;
}

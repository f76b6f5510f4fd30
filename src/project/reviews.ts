import { repositoryKey } from "../core/model/repository.ts";
import type { History } from "../core/model/review/review.ts";
import { sessionUrl } from "../core/model/settings/settings.ts";
import { withPurpose } from "../core/purposes/index.ts";
import { reviewOrigin } from "../core/purposes/review/index.ts";
import { reviewStatus } from "../forges/review/comment.ts";
import { readVerdicts } from "../forges/review/dismissals.ts";
import { postReview } from "../forges/review/post.ts";
import { takeVerdicts } from "../store/reviews/dismissals.ts";
import { readHistory } from "../store/reviews/reviews.ts";
import { randomId } from "../store/vault/secrets.ts";
import { withCredit } from "./people.ts";
import { scmFor, scmOf } from "./services.ts";
import { admit, fetchOpenPull, type Requester, requireBudget } from "./spawning.ts";
import type { ProjectTask } from "./task.ts";
import type { Writer } from "./writer.ts";

export async function historyOf(writer: Writer, series: string): Promise<History> {
  // The last round may still be on its way to D1.
  await writer.recorded();
  const place = { repository: repositoryKey(writer.settings.repo), branch: series };
  return readHistory(writer.store, { ...place, userId: null });
}

export async function syncDismissals(writer: Writer, id: string): Promise<void> {
  const verdicts = await readVerdicts(scmOf(writer).forge, id);
  const repository = repositoryKey(writer.settings.repo);
  await takeVerdicts(writer.store, repository, verdicts);
}

/** A pull request has one review at a time. One of an earlier commit gives way, and one that failed is tried again. */
export async function reviewPull(writer: Writer, id: string, asker: Requester): Promise<void> {
  await requireBudget(writer);
  const requester = await withCredit(writer, asker);
  const { idempotency } = requester;
  const pull = await fetchOpenPull(writer, id);
  // A webhook may have been missed.
  await syncDismissals(writer, id);

  const [liveId = ""] = writer.sessions.liveWith("branch", pull.ref);
  const live = withPurpose("review", writer.sessions.get(liveId));
  if (live?.purpose.head === pull.head) {
    const command = { type: live.exit ? "retry" : "tick" } as const;
    writer.apply(
      liveId,
      command,
      () => idempotency && writer.memory.keepReceipt(idempotency.key, liveId, ""),
    );
    return;
  }
  if (live) writer.apply(liveId, { type: "superseded" });

  admit(writer, randomId(8), reviewOrigin(pull, writer.settings), requester);
}

/** A pull request can be public, so the reason for a failure is left to the dashboard. */
export async function publishReview(
  writer: Writer,
  { sessionId, pullId, review }: Extract<ProjectTask, { type: "post_review" }>,
): Promise<void> {
  const session = writer.sessions.get(sessionId);
  if (!session || session.end) return;
  const { forge } = scmFor(writer, session);
  const pull = { id: pullId, onPull: true };
  const url = sessionUrl(writer.settings, sessionId);
  if (!review) {
    const text = `**Rondo's review failed,** so it says nothing about this change. [The session](${url}) says why.`;
    return forge.setComment(pull, "review", text);
  }
  await postReview(forge, pull.id, review);
  await forge.setComment(pull, "review", reviewStatus(review, url));
  writer.apply(sessionId, { type: "review_posted" });
}

import { desc, eq, gte, isNull, or, sql } from "drizzle-orm";
import { pack } from "../../core/model/pack.ts";
import type { History, Review, ReviewSummary, Round } from "../../core/model/review/review.ts";
import { summaryOf } from "../../core/review/record.ts";
import { eqIfGiven, inOrganization, oneOf, startsWith } from "../conditions.ts";
import { isoIn, type Statement, type Store } from "../database.ts";
import { listDismissals } from "./dismissals.ts";
import { findings, reviews } from "./schema.ts";

/** D1 takes 100 values in a statement. */
const FINDINGS_PER_STATEMENT = 24;
const REMEMBERED_ROUNDS = 10;
/** A branch's name that comes back after this long is taken for other work. */
const SERIES_LIFE_SECS = 30 * 86_400;

/** For one transaction, which may be repeated. */
export function saveReview(store: Store, review: Review, userId: string | null): Statement[] {
  const { id, repository, branch, created_at, head } = review;
  const row = {
    organization_id: store.organizationId,
    id,
    repository,
    branch,
    created_at,
    user_id: head === null ? userId : null,
  };
  const rows = review.findings.map((finding) => ({
    organization_id: store.organizationId,
    id: finding.id,
    repository,
    finding,
  }));
  return [
    store.db
      .insert(reviews)
      .values({ ...row, summary: summaryOf(review), review })
      .onConflictDoNothing(),
    ...pack(rows, () => 1, FINDINGS_PER_STATEMENT).map((batch) =>
      store.db
        .insert(findings)
        .values(batch)
        .onConflictDoUpdate({
          target: [findings.organization_id, findings.id],
          set: { finding: sql`excluded.finding` },
        }),
    ),
  ];
}

/** Newest first. */
export async function listReviews(
  store: Store,
  { repository, sessionId, limit }: { repository?: string; sessionId?: string; limit: number },
): Promise<ReviewSummary[]> {
  const rows = await store.db
    .select({ summary: reviews.summary })
    .from(reviews)
    .where(
      inOrganization(
        reviews,
        store,
        eqIfGiven(reviews.repository, repository),
        sessionId ? sql`json_extract(${reviews.summary}, '$.session_id') = ${sessionId}` : undefined,
      ),
    )
    .orderBy(desc(reviews.created_at))
    .limit(limit);
  return rows.map(({ summary }) => summary);
}

export async function requireReview(store: Store, prefix: string): Promise<Review> {
  const query = store.db
    .select({ id: reviews.id, review: reviews.review })
    .from(reviews)
    .where(inOrganization(reviews, store, startsWith(reviews.id, prefix)))
    .orderBy(reviews.id);
  return (await oneOf(query, prefix, "review")).review;
}

function roundOf({ round, base, findings, files, dropped }: Review): Round {
  const refuted = dropped.filter(({ stage }) => stage === "verification");
  return { round, base, findings, refuted, paths: files.map(({ path }) => path) };
}

export async function readHistory(
  store: Store,
  { repository, branch, userId }: { repository: string; branch: string; userId: string | null },
): Promise<History> {
  const rows = await store.db
    .select({ review: reviews.review })
    .from(reviews)
    .where(
      inOrganization(
        reviews,
        store,
        eq(reviews.repository, repository),
        eq(reviews.branch, branch),
        gte(reviews.created_at, isoIn(-SERIES_LIFE_SECS)),
        or(isNull(reviews.user_id), userId === null ? undefined : eq(reviews.user_id, userId)),
      ),
    )
    .orderBy(desc(reviews.created_at))
    .limit(REMEMBERED_ROUNDS);
  return {
    rounds: rows.toReversed().map(({ review }) => roundOf(review)),
    dismissals: await listDismissals(store, repository),
  };
}

import { composeDigest } from "../core/digest/compose.ts";
import type { DigestFacts, DigestScope, ProjectShare } from "../core/digest/facts.ts";
import type { Digest } from "../core/model/digest/digest.ts";
import { iso } from "../core/model/text/time.ts";
import { projectObject } from "../durable/remote.ts";
import type { Store } from "../store/database.ts";
import { readSpending } from "../store/ledger/ledger.ts";
import { allProjectIds } from "../store/projects/projects.ts";
import { readDigestRows } from "../store/sessions/digest.ts";

/** Comes before `readDigest`. Without a project, it asks them all: an archived one may still have live sessions. */
export async function readShares(store: Store, projectId?: string): Promise<ProjectShare[]> {
  const ids = projectId ? [projectId] : await allProjectIds(store);
  return Promise.all(ids.map((id) => projectObject(store.env, store.organizationId, id).digestShare()));
}

/** For a series of digests, each is given the `ledgerRow` that the one before it returned. See `readSpending`. */
export async function readDigest(
  store: Store,
  scope: DigestScope,
  live: Pick<DigestFacts, "shares" | "pauses">,
  ledgerRow: number | null = null,
): Promise<{ digest: Digest; ledgerRow: number }> {
  const period = { since: iso(scope.since), until: iso(scope.until), projectId: scope.projectId };
  const [rows, { spending, lastRow }] = await Promise.all([
    readDigestRows(store, scope),
    readSpending(store, period, ledgerRow),
  ]);
  return { digest: composeDigest({ ...rows, ...live, spending }, scope), ledgerRow: lastRow };
}

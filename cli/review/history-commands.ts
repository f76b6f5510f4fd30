import { dataOf } from "../../client/client.ts";
import type { Dismissal, DismissalStats } from "../../src/core/model/review/review.ts";
import type { DismissalReason } from "../../src/core/model/review/vocabulary.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { placeOf } from "../../src/core/review/findings/finding.ts";
import { counted } from "../../src/core/review/findings/summary.ts";
import { type Line, type OutputOptions, print, printList, table } from "../output.ts";
import { findCheckout } from "./checkout.ts";
import { connectForHistory } from "./record.ts";
import { printReview, type ViewOptions } from "./render.ts";

interface HistoryOptions extends OutputOptions {
  config?: string;
}

/** Returns the filter for this checkout's repository. Outside a checkout it is empty, and selects the whole organization. */
async function thisRepository({ config }: HistoryOptions): Promise<{ repository?: string }> {
  const checkout = await findCheckout(config);
  return checkout ? { repository: checkout.repository } : {};
}

export async function listReviews(options: HistoryOptions): Promise<void> {
  const client = await connectForHistory();
  const reviews = await dataOf(client.reviews.$get({ query: await thisRepository(options) }));
  printList(options, reviews, "There are no reviews yet.", (review) => ({
    REVIEW: review.id,
    "TIME (UTC)": review.created_at.slice(0, 16).replace("T", " "),
    BRANCH: review.branch,
    OF: review.ref,
    ROUND: String(review.round),
    FINDINGS: `${review.finding_count}${review.blocking_count > 0 ? ` (${review.blocking_count} blocking)` : ""}`,
    COST: review.cost_usd === null ? "" : `$${review.cost_usd}`,
  }));
}

export async function showReview(id: string, options: ViewOptions): Promise<void> {
  const client = await connectForHistory();
  printReview(await dataOf(client.reviews[":id"].$get({ param: { id } })), options, {
    isLive: false,
    isKept: true,
  });
}

export function describeDismissal({ finding, reason }: Dismissal): string {
  return `${finding.id} at ${placeOf(finding)} as ${reason}`;
}

export async function dismiss(
  id: string,
  options: HistoryOptions & { reason: DismissalReason; note?: string },
): Promise<void> {
  const { findings } = await connectForHistory();
  const json = { reason: options.reason, note: options.note };
  const dismissal = await dataOf(findings[":id"].dismissal.$put({ param: { id }, json }));
  print(options, dismissal, () => `Dismissed ${describeDismissal(dismissal)}.`);
}

export async function undismiss(id: string, options: HistoryOptions): Promise<void> {
  const { findings } = await connectForHistory();
  const dismissal = await dataOf(findings[":id"].dismissal.$delete({ param: { id } }));
  print(
    options,
    dismissal,
    ({ finding }) => `Later reviews may report ${finding.id} at ${placeOf(finding)} again.`,
  );
}

export async function listDismissals(options: HistoryOptions): Promise<void> {
  const client = await connectForHistory();
  const dismissals = await dataOf(client.dismissals.$get({ query: await thisRepository(options) }));
  printList(options, dismissals, "There are no dismissals.", ({ finding, reason, by, note }) => ({
    FINDING: finding.id,
    REASON: reason,
    BY: by,
    PLACE: placeOf(finding),
    DESCRIPTION: finding.description,
    NOTE: note ?? "",
  }));
}

function tallyLines(title: string, tally: DismissalStats["by_reason"]): Line[] {
  const rows = tally.map(({ key, dismissed, false_positives, reported }) => [
    key,
    `${dismissed}${reported ? ` of ${reported}` : ""}`,
    String(false_positives),
  ]);
  return ["", ...table([title, "DISMISSED", "FALSE POSITIVES"], rows)];
}

function statsLines(stats: DismissalStats): Line[] {
  const patterns = stats.patterns.map(
    ({ count, example, paths }) =>
      `${count} times, in ${counted(paths.length, "file")}: ${oneLine(example, 200)}`,
  );
  return [
    `${counted(stats.total, "dismissal")}: ${stats.by_reason.map(({ key, dismissed }) => `${dismissed} ${key}`).join(", ")}`,
    ...tallyLines("CATEGORY", stats.by_category),
    ...tallyLines("SEVERITY", stats.by_severity),
    ...tallyLines("PERSONA", stats.by_persona),
    ...(patterns.length > 0 ? ["", "Dismissed again and again:", ...patterns] : []),
  ];
}

export async function showStats(options: HistoryOptions): Promise<void> {
  const client = await connectForHistory();
  const stats = await dataOf(client.dismissals.stats.$get({ query: await thisRepository(options) }));
  print(options, stats, () => (stats.total === 0 ? "There are no dismissals." : statsLines(stats)));
}

export async function accept(id: string, options: HistoryOptions): Promise<void> {
  const { sessions } = await connectForHistory();
  const session = await dataOf(sessions[":id"].accept.$post({ param: { id }, query: {} }));
  print(options, session, () => `${session.id} goes on. ${session.detail}`);
}

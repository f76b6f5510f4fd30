import { dataOf } from "../../client/client.ts";
import type { Dismissal, DismissalStats } from "../../src/core/model/review/review.ts";
import type { DismissalReason } from "../../src/core/model/review/vocabulary.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { placeOf } from "../../src/core/review/findings/finding.ts";
import { counted } from "../../src/core/review/findings/summary.ts";
import { type Line, type OutputOptions, print, table } from "../output.ts";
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

const minuteOf = (time: string): string => time.slice(0, 16).replace("T", " ");

export async function listReviews(options: HistoryOptions): Promise<void> {
  const client = await connectForHistory();
  const reviews = await dataOf(client.reviews.$get({ query: await thisRepository(options) }));
  const rows = reviews.map((review) => [
    review.id,
    minuteOf(review.created_at),
    review.branch,
    review.ref,
    String(review.round),
    `${review.finding_count}${review.blocking_count > 0 ? ` (${review.blocking_count} blocking)` : ""}`,
    review.cost_usd === null ? "" : `$${review.cost_usd}`,
  ]);
  print(options, reviews, () =>
    rows.length === 0
      ? "There are no reviews yet."
      : table(["REVIEW", "TIME (UTC)", "BRANCH", "OF", "ROUND", "FINDINGS", "COST"], rows),
  );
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
  const rows = dismissals.map(({ finding, reason, by, note }) => [
    ...[finding.id, reason, by, placeOf(finding)],
    ...[finding.description, note ?? ""],
  ]);
  print(options, dismissals, () =>
    rows.length === 0
      ? "There are no dismissals."
      : table(["FINDING", "REASON", "BY", "PLACE", "DESCRIPTION", "NOTE"], rows),
  );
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
  const session = await dataOf(sessions[":id"].accept.$post({ param: { id } }));
  print(options, session, () => `${session.id} goes on. ${session.detail}`);
}

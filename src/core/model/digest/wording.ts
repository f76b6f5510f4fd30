/** The words of a digest, which the command, the dashboard and the notifiers share. */
import type { Digest, DigestCost, DigestEvent, DigestWait } from "./digest.ts";

type DigestList = keyof Digest["counts"];

export interface DigestSection {
  list: DigestList;
  heading: string;
  /** `entries` may hold fewer. */
  count: number;
  entries: (DigestEvent | DigestWait)[];
}

const HEADINGS: [DigestList, string][] = [
  ["merged", "Merged"],
  ["done", "Done without a pull request"],
  ["waiting", "Waiting for a person"],
  ["held", "Held back"],
  ["failed", "Failed or given up"],
];

/** Those that have something in them. */
export function digestSections(digest: Digest): DigestSection[] {
  return HEADINGS.map(([list, heading]) => ({
    list,
    heading,
    count: digest.counts[list],
    entries: digest[list],
  })).filter(({ count }) => count > 0);
}

/** Exact, and with what is unknown named. */
export function costText({ cost_usd, estimated_usd, unknown_sessions: count }: DigestCost): string {
  const sessions = `${count} ${count === 1 ? "session" : "sessions"}`;
  if (cost_usd === null) return `unknown, for ${sessions}`;
  const dollars = `$${cost_usd}`.replace("$-", "-$");
  const estimated = Number(estimated_usd) > 0 ? ` ($${estimated_usd} of it from listed prices)` : "";
  return `${dollars}${estimated}${count > 0 ? `, and an unknown amount for ${sessions}` : ""}`;
}

/** The whole digest in two sentences. */
export function digestHeadline({ counts, cost }: Digest): string {
  const { merged, done, waiting, held, failed } = counts;
  const parts = [
    `${merged} merged`,
    done > 0 && `${done} done`,
    `${waiting} waiting for a person`,
    held > 0 && `${held} held back`,
    `${failed} failed`,
  ];
  return `${parts.filter(Boolean).join(", ")}. Cost: ${costText(cost)}.`;
}

/** The time between two moments, in minutes, hours or days. */
export function spanText(from: string, to: string): string {
  const minutes = Math.max(0, Math.round((Date.parse(to) - Date.parse(from)) / 60_000));
  if (minutes < 120) return `${minutes}m`;
  return minutes < 2880 ? `${Math.round(minutes / 60)}h` : `${Math.round(minutes / 1440)}d`;
}

/** For whom and for how long, such as "Has waited 3h for ana, ben". */
export function waitText({ since, waits_for }: DigestWait, until: string): string {
  const whom = waits_for.length > 0 ? ` for ${waits_for.join(", ")}` : "";
  return since ? `Has waited ${spanText(since, until)}${whom}` : `Waits${whom}, since an unknown time`;
}

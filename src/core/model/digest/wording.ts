/** The words of a digest, which the command, the dashboard and the notifiers share. */
import { formatSeconds } from "../settings/values/duration.ts";
import type { Digest, DigestCost, DigestEntry, DigestWait } from "./digest.ts";

type DigestList = keyof Digest["counts"];

export interface DigestSection {
  list: DigestList;
  heading: string;
  /** `entries` may hold fewer. */
  count: number;
  entries: DigestEntry[];
}

const HEADINGS: [DigestList, string][] = [
  ["paused", "Paused"],
  ["merged", "Merged"],
  ["done", "Done without a pull request"],
  ["waiting", "Waiting for a person"],
  ["held", "Held back"],
  ["failed", "Failed or given up"],
];

/** By its reason, what a wait is for when it names nobody. */
const UNNAMED: Record<string, string> = {
  brake: "the brake",
  restacking: "the forge",
  stacked: "other work",
  awaiting_review: "a reviewer",
};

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
function costText({ cost_usd, estimated_usd, unknown_sessions: count }: DigestCost): string {
  const sessions = `${count} ${count === 1 ? "session" : "sessions"}`;
  if (cost_usd === null) return `unknown, for ${sessions}`;
  const dollars = `$${cost_usd}`.replace("$-", "-$");
  const estimated = Number(estimated_usd) > 0 ? ` ($${estimated_usd} of it from listed prices)` : "";
  return `${dollars}${estimated}${count > 0 ? `, and an unknown amount for ${sessions}` : ""}`;
}

/** The whole digest in one line. */
export function digestHeadline({ counts, cost, paused }: Digest): string {
  const places = paused.map(({ project_id }) => project_id ?? "the organization").join(", ");
  const { merged, done, waiting, held, failed } = counts;
  const parts = [
    `${merged} merged`,
    done > 0 && `${done} done`,
    `${waiting} waiting for a person`,
    held > 0 && `${held} held back`,
    `${failed} failed`,
  ];
  return `${parts.filter(Boolean).join(", ")}. Cost: ${costText(cost)}.${places && ` Paused: ${places}.`}`;
}

export function spanText(from: string, to: string): string {
  return formatSeconds(Math.max(0, Date.parse(to) - Date.parse(from)) / 1000);
}

/** Goes before an entry's title. The title of a pause names its place itself. */
export function placeText({ kind, project_id }: DigestEntry): string {
  return kind === "pause" ? "" : `${project_id}: `;
}

/** What there is to say of an entry besides its time. That a merged session is merged goes without saying. */
export function notesOn(entry: DigestEntry): string[] {
  const { status, detail, requested_by: asker } = entry;
  const isNamed = "waits_for" in entry && entry.waits_for.some((name) => name === asker);
  const notes = [
    !(status === "Merged" && detail.endsWith("is merged")) && detail,
    asker && !isNamed && `Asked for by ${asker}`,
  ];
  return notes.flatMap((note) => note || []);
}

export function awaitedText({ waits_for, reason }: DigestWait): string {
  if (waits_for.length > 0) return waits_for.join(", ");
  return UNNAMED[reason] ?? "any member";
}

/** For whom and for how long, such as "Has waited 3h for ana, ben". */
export function waitText(wait: DigestWait, until: string): string {
  const whom = `for ${awaitedText(wait)}`;
  return wait.since
    ? `Has waited ${spanText(wait.since, until)} ${whom}`
    : `Waits ${whom}, since an unknown time`;
}

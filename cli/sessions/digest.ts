import { dataOf } from "../../client/client.ts";
import type { Digest, DigestEntry } from "../../src/core/model/digest/digest.ts";
import {
  type DigestSection,
  digestHeadline,
  digestSections,
  notesOn,
  placeText,
  waitText,
} from "../../src/core/model/digest/wording.ts";
import type { ProjectOptions } from "../backlog/options.ts";
import { connect } from "../connection.ts";
import { type Colour, type Line, print } from "../output.ts";
import { timeOf } from "./render.ts";

const COLOURS: Record<DigestSection["list"], Colour> = {
  paused: "yellow",
  merged: "green",
  done: "green",
  waiting: "yellow",
  held: "cyan",
  failed: "red",
};

function whenOf(entry: DigestEntry, { until }: Digest): string {
  if ("at" in entry) return `${entry.status ?? "Failing"} at ${timeOf(entry.at)}`;
  return `${waitText(entry, until)}${entry.since ? `, since ${timeOf(entry.since)}` : ""}`;
}

function sectionLines({ list, heading, count, entries }: DigestSection, digest: Digest): Line[] {
  const lines = entries.flatMap((entry): Line[] => [
    [
      `  ${placeText(entry)}`,
      { text: entry.title, colour: "bold" },
      entry.kind === "pause" ? "" : `  ${entry.id}`,
    ],
    `    ${[whenOf(entry, digest), ...notesOn(entry)].join(" · ")}`,
    { text: `    ${(entry.kind === "session" && entry.pr_url) || entry.url}`, colour: "dim" },
  ]);
  const rest = count > entries.length ? [`  and ${count - entries.length} more`] : [];
  return ["", { text: `${heading}: ${count}`, colour: COLOURS[list] }, ...lines, ...rest];
}

function render(digest: Digest): Line[] {
  return [
    `Since ${timeOf(digest.since)}: ${digestHeadline(digest)}`,
    ...digestSections(digest).flatMap((section) => sectionLines(section, digest)),
  ];
}

export async function showDigest(options: ProjectOptions & { since?: string }): Promise<void> {
  const query = { since: options.since, project_id: options.project };
  print(options, await dataOf((await connect()).digest.$get({ query })), render);
}

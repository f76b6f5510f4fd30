import type { Digest, DigestEntry } from "../core/model/digest/digest.ts";
import {
  type DigestSection,
  digestSections,
  notesOn,
  placeText,
  waitText,
} from "../core/model/digest/wording.ts";
import { wordsAt } from "../core/model/pull-words.ts";
import { escapeText, link, MAX_SECTION } from "./slack-text.ts";

const MAX_LINES = 10;
const MAX_TITLE = 120;
const MAX_NOTE = 160;

function lineOf(entry: DigestEntry, { until }: Digest): string {
  const { title, url, pr_url, pr_number } = entry;
  const pull = pr_url && pr_number ? ` (${link(pr_url, wordsAt(pr_url).reference(pr_number))})` : "";
  const notes = [...("since" in entry ? [waitText(entry, until)] : []), ...notesOn(entry)];
  const subject = `• ${escapeText(placeText(entry))}${link(url, title, MAX_TITLE)}${pull}`;
  return [subject, ...notes.map((note) => escapeText(note, MAX_NOTE))].join(" · ");
}

function sectionText(section: DigestSection, digest: Digest): string {
  const { heading, count, entries } = section;
  const lines = entries.slice(0, MAX_LINES).map((entry) => lineOf(entry, digest));
  const text = (): string => {
    const rest = count > lines.length ? [link(digest.url, `and ${count - lines.length} more`)] : [];
    return [`*${heading}: ${count}*`, ...lines, ...rest].join("\n");
  };
  while (lines.length > 0 && text().length > MAX_SECTION) lines.pop();
  return text();
}

/** The text of one section for each list. A long list ends in a link to the whole of it. */
export function digestTexts(digest: Digest): string[] {
  return digestSections(digest).map((section) => sectionText(section, digest));
}

import type { Digest, DigestEvent, DigestWait } from "../core/model/digest/digest.ts";
import { type DigestSection, digestSections, waitText } from "../core/model/digest/wording.ts";
import { wordsAt } from "../core/model/pull-words.ts";
import { escapeText, link, MAX_SECTION } from "./slack-text.ts";

const MAX_LINES = 10;
const MAX_TITLE = 120;
const MAX_NOTE = 160;

function lineOf(entry: DigestEvent | DigestWait, { list }: DigestSection, { until }: Digest): string {
  const { project_id, title, url, pr_url, detail } = entry;
  const pull = pr_url ? ` (${link(pr_url, wordsAt(pr_url).reference(pr_url.replace(/.*\//, "")))})` : "";
  // That it is merged is all that the detail of a merged one says.
  const notes = ["since" in entry && waitText(entry, until), list !== "merged" && detail];
  const said = notes.flatMap((note) => (note ? escapeText(note, MAX_NOTE) : []));
  return [`• ${escapeText(project_id)}: ${link(url, title, MAX_TITLE)}${pull}`, ...said].join(" · ");
}

function sectionText(section: DigestSection, digest: Digest): string {
  const { heading, count, entries } = section;
  const lines = entries.slice(0, MAX_LINES).map((entry) => lineOf(entry, section, digest));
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

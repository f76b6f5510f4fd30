/** Puts a pull request's body together, and changes it without losing what a person has written in it. */
import { diff3Merge } from "node-diff3";
import type { PullEdit, PullText } from "../../../model/pull.ts";
import { MARKER_START, marker } from "../../../model/text/markdown.ts";

type BlockName = "stops" | "evidence";

/** The lines that Rondo writes in a block. Any other line there is a person's. */
const OWN_LINES: Record<BlockName, RegExp> = {
  stops:
    /^(>$|> (\*\*Rondo's guard|- `|- and \d+ more|The agent('s reason| gave no)|Rondo does not merge)|$)/,
  evidence:
    /^(### Evidence for |- \*\*(Checks|Proof|Guard|Review|Cost):\*\*|(Written|Looked after) by .* Rondo session |$)/,
};

function block(name: BlockName, text: string): string {
  return text && `${marker(name)}\n${text}\n\n${marker(`end-${name}`)}`;
}

/** A forge's editor may change the line endings. */
function linesOf(text: string): string[] {
  const trimmed = text.trim();
  return trimmed === "" ? [] : trimmed.split(/\r?\n/).map((line) => line.trimEnd());
}

function paragraphs(...texts: string[]): string {
  return texts.filter((text) => text.trim() !== "").join("\n\n");
}

export function bodyOf({ stops, prose, evidence }: PullText): string {
  return paragraphs(block("stops", stops), prose, block("evidence", evidence));
}

/** The text before a block and after it. A person's lines in the block count as after it. */
function around(text: string, name: BlockName): [before: string, after: string] {
  const lines = linesOf(text);
  const end = lines.indexOf(marker(`end-${name}`));
  let start = lines.indexOf(marker(name));
  // A person may have removed the markers.
  if (start < 0 && name === "evidence")
    start = lines.findLastIndex((line) => line.startsWith("### Evidence for "));
  if (start < 0) return [text, ""];
  const inside = lines.slice(start + 1, end > start ? end : undefined);
  const foreign = inside.filter((line) => !OWN_LINES[name].test(line) && !line.startsWith(MARKER_START));
  const rest = end > start ? lines.slice(end + 1) : [];
  return [lines.slice(0, start).join("\n").trim(), paragraphs(foreign.join("\n"), rest.join("\n").trim())];
}

/** Where Rondo and a person have both changed a place, it gets Rondo's new lines and then the person's. */
function resolve(theirs: string[], former: string[], ours: string[]): string[] {
  const isByLine =
    theirs.length === former.length &&
    ours.length === former.length &&
    former.every((line, index) => new Set([line, theirs[index], ours[index]]).size < 3);
  if (isByLine) return theirs.map((line, index) => (line === former[index] ? (ours[index] ?? line) : line));

  const kept = ours.filter((line) => line === "" || theirs.includes(line) || !former.includes(line));
  const added = theirs.filter((line) => line === "" || !(former.includes(line) || ours.includes(line)));
  const texts = [kept.join("\n").trim(), added.join("\n").trim()];
  return texts[1] ? ["", paragraphs(...(former.length === 0 ? texts.toReversed() : texts)), ""] : kept;
}

function mergeProse(present: string, from: string, to: string): string {
  if (from === to) return present.trim();
  const regions = diff3Merge(linesOf(present), linesOf(from), linesOf(to));
  const lines = regions.flatMap(({ ok = [], conflict }) =>
    conflict ? resolve(conflict.a, conflict.o, conflict.b) : ok,
  );
  return lines
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

/** The title and body after an edit. It changes nothing more when it is applied twice. */
export function edited(
  present: { title: string; body: string },
  { from, to }: PullEdit,
): { title: string; body: string } {
  const [prose, tail] = around(paragraphs(...around(present.body, "stops")), "evidence");
  const body = paragraphs(bodyOf({ ...to, prose: mergeProse(prose, from.prose, to.prose) }), tail);
  return {
    title: from.title === null || from.title === present.title ? to.title : present.title,
    body: linesOf(body).join("\n") === linesOf(present.body).join("\n") ? present.body : body,
  };
}

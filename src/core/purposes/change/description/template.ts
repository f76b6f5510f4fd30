/** Fills in a repository's template for a description where the agent has not. It ticks no box. */
import { visibleText } from "../../../model/text/visible.ts";

const HEADING = /^(?:#{1,6} +(.+?)|\*\*([^*]+)\*\*:?)\s*$/;

export interface Filling {
  description: string;
  /** The issue's reference, and how the change was tested. Null where that is not known. */
  issue: string | null;
  testing: string | null;
}

/** Each goes under the first heading that fits it. */
const PLACES: [keyof Filling, RegExp][] = [
  [
    "description",
    /^(?!.*\b(type|kind|test|breaking|check))(?=.*\b(summary|descri|what|overview|change|purpose|motivation|why))/i,
  ],
  ["testing", /^(?!.*check ?list)(?=.*\b(test|verif|validat))/i],
  ["issue", /\b(issues?|tickets?|related|references?)\b/i],
];

function headingOf(line: string): string | undefined {
  const [, marked, bold] = HEADING.exec(line) ?? [];
  return (marked ?? bold)?.trim();
}

function wordsIn(text: string): string {
  return text.toLowerCase().replace(/\[[ x]\]|[^\p{L}\p{N}]+/gu, "");
}

/** A description follows the template if it has most of its headings, or else most of its lines. */
function follows(description: string, lines: string[]): boolean {
  const headings = lines.flatMap((line) => headingOf(line) ?? []);
  const marks = (headings.length > 0 ? headings : lines).map(wordsIn).filter(Boolean);
  const own = description.split("\n").map(wordsIn);
  return marks.filter((mark) => own.some((line) => line.startsWith(mark))).length * 2 > marks.length;
}

export function fillTemplate(template: string, filling: Filling): string {
  const text = visibleText(template.replaceAll("\r\n", "\n").replace(/^---\n[\s\S]*?\n---\n/, ""));
  // Rondo writes the line that closes the issue, so the template's blank one is left out.
  const lines = text
    .split("\n")
    .filter((line) => !/^\W*(fixes|closes|resolves):? +#\W*(issue\w*[ \w]*)?\W*$/i.test(line));
  if (follows(filling.description, lines)) return filling.description;

  const waiting = new Map(PLACES.filter(([name]) => filling[name]));
  const filled = lines.map((line) => {
    const heading = headingOf(line);
    const [name] = [...waiting].find(([, pattern]) => heading !== undefined && pattern.test(heading)) ?? [];
    if (!name) return line;
    waiting.delete(name);
    return `${line}\n\n${filling[name]}\n`;
  });
  const opening = waiting.has("description") ? `${filling.description}\n\n` : "";
  return `${opening}${filled.join("\n")}`.replace(/\n{3,}/g, "\n\n").trim();
}

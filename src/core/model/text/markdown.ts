import { clip, stripControl } from "./outside.ts";

/** Rondo's own comments begin with this, since its token may belong to one of the reviewers. */
export const MARKER_START = "<!-- rondo:";

export function marker(key: string): string {
  return `${MARKER_START}${key} -->`;
}

const CLOSING_WORDS =
  /\b((?:clos|resolv)(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|(?:implement|reopen)(?:s|ed|ing)?)(:?\s+)(?=(?:issues? +)?(?:\S*[#!]\d|https?:\S+\/(?:issues|work_items)\/\d))/gi;

/** An invisible character keeps words such as "fixes #5" from closing that issue. */
export function closingNothing(text: string): string {
  return text.replace(CLOSING_WORDS, "$1\u200b$2");
}

/** An agent's words may not ping people, close other issues or hide what follows them. */
export function defuse(text: string): string {
  return closingNothing(stripControl(text))
    .replace(/(^|[\s(])@(?=[A-Za-z0-9])/g, "$1@\u200b")
    .replaceAll("<!--", "&lt;!--");
}

/** Cuts a text short, and links to the whole of it if there is a `url`. */
export function shorten(text: string, maxLength: number, url?: string): string {
  const whole = defuse(text.trim());
  const short = clip(whole, maxLength);
  const closing = (short.match(/^\s*```/gm)?.length ?? 0) % 2 === 1 ? "\n```" : "";
  return `${short}${closing}${url && short !== whole ? `\n\n[Read the rest](${url})` : ""}`;
}

export function code(text: string): string {
  return `\`${clip(text, 300).replaceAll("`", "'").replaceAll("\n", " ")}\``;
}

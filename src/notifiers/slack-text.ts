import { clip } from "../core/model/text/outside.ts";

/** Slack refuses a section of more than 3,000 characters. */
export const MAX_SECTION = 2900;

/** Without this, `<!channel>` in an issue's title would ping everybody. */
export function escapeText(text: string, maxLength = MAX_SECTION): string {
  const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return clip(escaped, maxLength).replace(/&[a-z]*…$/, "…");
}

export function link(url: string, label: string, maxLabel?: number): string {
  return `<${escapeText(url)}|${escapeText(label, maxLabel)}>`;
}

/** A forge renders Markdown, so a text can hold words for an agent that no person has seen. */

/** Code shows every character. A fence that is never closed runs to the end. */
const CODE = /^ {0,3}(?<fence>`{3,}(?=[^`\n]*$)|~{3,})[\s\S]*?(?:^ {0,3}\k<fence>[`~]*[ \t\r]*$|(?![\s\S]))/;
const CODE_SPAN = /(?<![`\\])(?<ticks>`+)(?!`)(?:(?!\n\s*\n|\n {0,3}<)[\s\S])*?(?<!`)\k<ticks>(?!`)/;
/** A comment at the start of a line hides the rest of the text if it is never closed. */
const COMMENT = /<!--[\s\S]*?-->|^ {0,3}<!--[\s\S]*|<\?[\s\S]*?\?>|<!\[CDATA\[[\s\S]*?\]\]>/;
/** A link's definition is never shown, and `[//]: # (words)` is a common way to write a comment. */
const DEFINITION =
  /^ {0,3}\[(?<label>[^\]\n^][^\]\n]*)\]:[ \t]*(?<target>\S+)(?:[ \t]+["'(].*["')])?[ \t\r]*$/;
const PIECES = new RegExp(
  `(?<code>${CODE.source}|${CODE_SPAN.source})|${COMMENT.source}|${DEFINITION.source}`,
  "gm",
);

/** Characters without width, and the tag characters that can spell a whole sentence unseen. */
const INVISIBLE = /[\u200b\u2060-\u2064\ufeff\u202a-\u202e\u2066-\u2069\u{e0000}-\u{e007f}]/gu;

interface MarkdownPiece {
  code?: string;
  label?: string;
  target?: string;
}

export function withoutInvisible(text: string): string {
  return text.replace(INVISIBLE, "");
}

/** What a person sees of a Markdown text on a forge, with the addresses of its links and images. */
export function visibleText(markdown: string): string {
  const text = withoutInvisible(markdown);
  const mentions = new Map<string, number>();
  for (const [label] of text.toLowerCase().matchAll(/(?<=\[)[^[\]\n]+(?=\])/g))
    mentions.set(label, (mentions.get(label) ?? 0) + 1);
  const isUsed = (label: string): boolean => (mentions.get(label.toLowerCase()) ?? 0) > 1;
  return text.replace(PIECES, (...match) => {
    const { code, label, target = "" }: MarkdownPiece = match.at(-1);
    return code ?? (label && /^<?(https?:|\/)/.test(target) && isUsed(label) ? `[${label}]: ${target}` : "");
  });
}

const IMAGE =
  /!\[[^[\]]*\]\(\s*<?([^\s)>]+)|<img\b[^<>]*?\bsrc\s*=\s*["']?([^\s"'>]+)|!\[([^[\]]*)\](?:\[([^[\]]*)\])?/gi;

/** The addresses of the images that a Markdown text shows, as they are written. */
export function imagesIn(markdown: string): string[] {
  const text = visibleText(markdown);
  const definitions = [...text.matchAll(new RegExp(DEFINITION.source, "gm"))];
  const defined = (label = ""): string | undefined =>
    definitions.find(({ groups }) => groups?.label?.toLowerCase() === label.toLowerCase())?.groups?.target;
  const prose = text.replace(PIECES, "");
  const addresses = [...prose.matchAll(IMAGE)].flatMap(
    ([, inline, source, alt, label]) =>
      inline ?? source?.replaceAll("&amp;", "&") ?? defined(label || alt) ?? [],
  );
  return [...new Set(addresses)];
}

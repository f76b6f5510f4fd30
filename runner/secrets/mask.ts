export const MASK = "[masked]";

/** Anything shorter would match ordinary words. */
const MIN_SECRET_CHARS = 8;

type Stretch = [start: number, end: number];

/** A secret as programs print it: as it is, line by line, in a URL and in JSON. */
function formsOf(secret: string): string[] {
  const lines = secret.split("\n").map((line) => line.trim());
  return [...lines, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)];
}

export class Masker {
  readonly #secrets: string[];
  readonly #longest: number;

  constructor(secrets: string[]) {
    const forms = secrets.filter((secret) => secret.length >= MIN_SECRET_CHARS).flatMap(formsOf);
    this.#secrets = [...new Set(forms)].filter((form) => form.length >= MIN_SECRET_CHARS);
    this.#longest = Math.max(1, ...this.#secrets.map((secret) => secret.length));
  }

  mask(text: string): string {
    return cover(text, this.#findWhole(text), 0);
  }

  /**
   * Masks texts that follow each other, without holding any back. Of a secret that is split between them,
   * no more than its first few characters get through.
   */
  stream(): (text: string) => string {
    let before = "";
    return (text) => {
      const joined = before + text;
      const masked = cover(joined, [...this.#findWhole(joined), ...this.#findBegun(joined)], before.length);
      before = joined.slice(-this.#longest);
      return masked;
    };
  }

  #findWhole(text: string): Stretch[] {
    const spans: Stretch[] = [];
    for (const secret of this.#secrets) {
      for (let at = text.indexOf(secret); at !== -1; at = text.indexOf(secret, at + 1)) {
        spans.push([at, at + secret.length]);
      }
    }
    return spans;
  }

  /** Where the text ends in the beginning of a secret. */
  #findBegun(text: string): Stretch[] {
    return this.#secrets.flatMap((secret): Stretch[] => {
      const opening = secret.slice(0, Math.min(MIN_SECRET_CHARS, secret.length / 2));
      let at = text.indexOf(opening, text.length - secret.length);
      while (at !== -1 && !secret.startsWith(text.slice(at))) at = text.indexOf(opening, at + 1);
      return at === -1 ? [] : [[at, text.length]];
    });
  }
}

/** The text from `from` on, with one mask for each run of spans that overlap. */
export function cover(text: string, spans: Stretch[], from: number): string {
  let result = "";
  let position = from;
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    if (end <= position) continue;
    if (start >= position || result === "") result += text.slice(position, Math.max(start, position)) + MASK;
    position = end;
  }
  return result + text.slice(position);
}

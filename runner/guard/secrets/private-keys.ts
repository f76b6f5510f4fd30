import type { SecretSighting } from "./sighting.ts";

const OPENING = /-----BEGIN [A-Z ]*PRIVATE KEY(?: BLOCK)?-----/g;
/** Between two lines of a key there may be a header, a diff's sign, or the quotes and escapes of a string in code. */
const NEXT_LINE =
  /(?:(?:Proc-Type|DEK-Info|Version|Comment):.*|\\[rn]|\+(?=[\s"'])|(?<=\n)\+|[^A-Za-z0-9+/]){0,80}([A-Za-z0-9+/]*=*)/y;
const MIN_LINE_CHARS = 40;

/** The lines of base64 that follow `offset`. Only the last may be short. */
function bodyAt(text: string, offset: number): string[] {
  const lines: string[] = [];
  NEXT_LINE.lastIndex = offset;
  for (;;) {
    const line = NEXT_LINE.exec(text)?.[1] ?? "";
    if (line.length >= MIN_LINE_CHARS) lines.push(line);
    else return lines.length > 0 && line !== "" && line !== "END" ? [...lines, line] : lines;
  }
}

/** The rule set's own rule misses elliptic-curve and PGP keys, and any key in a diff or in joined strings. */
export function findPrivateKeys(text: string): SecretSighting[] {
  return [...text.matchAll(OPENING)].flatMap(({ 0: opening, index: offset }) => {
    const parts = bodyAt(text, offset + opening.length);
    return parts.length > 0 ? { what: "a private key", offset, parts } : [];
  });
}

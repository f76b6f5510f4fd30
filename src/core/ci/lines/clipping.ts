/** Shortens text without splitting a character. */

export const CUT_MARK = " […] ";

const TROUBLE = /error|fail|fatal|exception|panic/i;
/** The search for trouble stops here, which keeps it the same however long the line went on. */
const SEARCHED_CHARS = 2000;
const encoder = new TextEncoder();

export function byteLength(text: string): number {
  return encoder.encode(text).length;
}

export function firstBytes(text: string, maxBytes: number): string {
  return text.slice(0, encoder.encodeInto(text, new Uint8Array(maxBytes)).read);
}

export function firstChars(text: string, count: number): string {
  return text.slice(0, splitsPair(text, count) ? count - 1 : count);
}

export function lastChars(text: string, count: number): string {
  const start = Math.max(0, text.length - count);
  return text.slice(splitsPair(text, start) ? start + 1 : start);
}

/** Keeps both ends of a long line, and the words round a mention of trouble that the start lacks. */
export function clipMiddle(line: string, maxChars: number): string {
  if (line.length <= maxChars) return line;

  const quarter = Math.floor(maxChars / 4);
  const end = lastChars(line, quarter);
  const trouble = line.slice(0, Math.min(SEARCHED_CHARS, line.length - quarter)).search(TROUBLE);
  if (trouble < 2 * quarter) return firstChars(line, 3 * quarter) + CUT_MARK + end;

  const fromTrouble = lastChars(line, line.length - trouble + Math.floor(quarter / 2));
  const rest =
    fromTrouble.length <= 3 * quarter ? fromTrouble : firstChars(fromTrouble, 2 * quarter) + CUT_MARK + end;
  return firstChars(line, quarter) + CUT_MARK + rest;
}

/** In V8 a substring keeps its whole parent alive. This copy lets go of the block that a line came from. */
export function detach(text: string): string {
  return ` ${text}`.slice(1);
}

function splitsPair(text: string, index: number): boolean {
  return (text.charCodeAt(index) & 0xfc00) === 0xdc00;
}

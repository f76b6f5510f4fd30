const OPENING = new Set(["(", "[", "{"]);
const CLOSING = new Set([")", "]", "}"]);
const LITERAL = /^("|-?\d|(true|false|null|nil|none|undefined)$)/i;

/** The places of the tokens that no bracket encloses. Rust's `::<T>` counts as brackets. */
export function outermost(tokens: string[]): number[] {
  const places: number[] = [];
  let depth = 0;
  let generics = 0;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] ?? "";
    if (token === "<" && (generics > 0 || tokens[index - 1] === "::")) generics++;
    else if (generics > 0) generics -= /^>+$/.test(token) ? token.length : 0;
    else if (OPENING.has(token)) depth++;
    else if (CLOSING.has(token)) depth--;
    else if (depth === 0) places.push(index);
  }
  return places;
}

/** Splits at the separators that no bracket encloses. */
export function splitAt(tokens: string[], separators: string[]): string[][] {
  const cuts = outermost(tokens).filter((index) => separators.includes(tokens[index] ?? ""));
  const parts = [-1, ...cuts].map((cut, index) => tokens.slice(cut + 1, cuts[index]));
  return parts.filter((part) => part.length > 0);
}

export function withoutParentheses(tokens: string[]): string[] {
  const isEnclosed = tokens[0] === "(" && tokens.at(-1) === ")" && outermost(tokens).length === 0;
  return isEnclosed ? withoutParentheses(tokens.slice(1, -1)) : tokens;
}

/** A name, a number or a string, and not a sign. */
export function isWord(token: string): boolean {
  return /^["\p{L}\d_$@]|^:\w/u.test(token);
}

/** In lower case, with a space between the parts of a name: `maxAge` gives "max age". */
export function spacedOut(text: string): string {
  return text.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
}

/** An expression whose value depends on nothing. */
export function isConstant(tokens: string[]): boolean {
  return tokens.every((token) => !isWord(token) || (LITERAL.test(token) && !/^".*\{/.test(token)));
}

/** Equal for code that differs only in its layout, its commas and its optional brackets. */
export function keyOf(tokens: string[]): string {
  return tokens.filter((token) => !/^[,(){}]$/.test(token)).join(" ");
}

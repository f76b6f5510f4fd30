/** Handling of text that Rondo did not write: issues, comments, logs and what agents print. */

// biome-ignore lint/suspicious/noControlCharactersInRegex: matching them is the purpose
const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)?|[ -/]*[0-~])/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: matching them is the purpose
const CONTROL_CHARACTER = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Safe to print in a terminal: of all control characters, only tabs and line feeds remain. */
export function stripControl(text: string): string {
  return text.replace(ESCAPE_SEQUENCE, "").replace(CONTROL_CHARACTER, "");
}

/** At most `maxLength` characters, ending in an ellipsis when some were cut. */
export function clip(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  return `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

export function oneLine(text: string, maxLength: number): string {
  return clip(stripControl(text).replace(/\s+/g, " ").trim(), maxLength);
}

/** A Markdown block that its content cannot close. */
export function fence(text: string): string {
  let longest = 2;
  for (const [run] of text.matchAll(/`+/g)) longest = Math.max(longest, run.length);
  const marks = "`".repeat(longest + 1);
  return `${marks}text\n${text.trimEnd()}\n${marks}`;
}

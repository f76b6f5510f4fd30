import { InvalidArgumentError } from "commander";

/** The command was called wrongly, as opposed to having failed. It exits with 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** A failure that has an exit code of its own. */
export class ExitError extends Error {
  override name = "ExitError";
  readonly exitCode: number;

  constructor(exitCode: number, message: string, options?: ErrorOptions) {
    super(message, options);
    this.exitCode = exitCode;
  }
}

/** A parser for an option such as `--slots`. */
export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
  };
}

/** A parser for an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A parser that catches `--data "$UNSET"`. */
export function nonEmpty(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It is empty.");
  return text;
}

/** A parser for an id. It becomes part of a URL's path, so the pattern must allow neither `..` nor a slash. */
export function idMatching(pattern: RegExp, expected: string): (text: string) => string {
  return (text) => {
    if (pattern.test(text)) return text;
    throw new InvalidArgumentError(`Expected ${expected}.`);
  };
}

export const sessionId = idMatching(/^[\w-]+$/, "a session's id, as `rondo status` shows it");

/** A name as one part of a URL's path. However they are escaped, `.`, `..` and nothing would lead to another route. */
export function inPath(name: string): string {
  if (!/^\.{0,2}$/.test(name)) return encodeURIComponent(name);
  throw new UsageError(`Expected a name or an id, and not "${name}"`);
}

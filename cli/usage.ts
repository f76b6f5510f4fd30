import { InvalidArgumentError } from "commander";
import { parseReference, REFERENCE_FORMS } from "../src/core/model/session/reference.ts";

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

/** The same, for an option whose values may also be separated by commas. A URL is one value, whatever its query holds. */
export function listOf(parse: (text: string) => string): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => {
    const items = text.split(/(?<![?][^?]*),|,(?=\s*https?:)/);
    return [...earlier, ...items.map((item) => parse(item.trim()))];
  };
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

/**
 * The parser for an argument or an option that names a session. The action gets the session's whole id, whichever
 * form was typed, because `resolveSessionArguments` looks up every value of this parser first.
 */
export function sessionId(text: string): string {
  if (parseReference(text)) return text;
  throw new InvalidArgumentError(`Expected a session's ${REFERENCE_FORMS}.`);
}

/** The same for a command that only reads. Where several sessions fit and only one is live, it takes that one. */
export function sessionToRead(text: string): string {
  return sessionId(text);
}

/** The parser for several sessions. The action gets them as they were typed. */
export const sessionReferences = listOf(sessionId);

/** A name as one part of a URL's path. However they are escaped, `.`, `..` and nothing would lead to another route. */
export function inPath(name: string): string {
  if (!/^\.{0,2}$/.test(name)) return encodeURIComponent(name);
  throw new UsageError(`Expected a name or an id, and not "${name}"`);
}

import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { reasonOf, replaceFile } from "../system/files.ts";

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Without a byte-order mark, UTF-16 shows in the zero byte of an ASCII character.
  if (second === 0) return "utf-16le";
  return first === 0 ? "utf-16be" : "utf-8";
}

/** UTF-8 or UTF-16, with any line ends. A legacy code page cannot be told from another, so it is refused. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const decode = (fatal: boolean): string =>
    new TextDecoder(encodingOf(bytes), { fatal })
      .decode(bytes)
      .replace(/^\ufeff+/, "")
      .replace(/\r\n|\r/g, "\n");
  try {
    return decode(true);
  } catch (error) {
    const line = decode(false).split("\ufffd")[0]?.split("\n").length;
    throw new Error(`${name}:${line}: This is neither UTF-8 nor UTF-16. Save it as UTF-8`, { cause: error });
  }
}

/** The text as `original` was saved: in its encoding, with its byte-order mark and its line ends. */
function encodeLike(original: Uint8Array, text: string): Uint8Array {
  const encoding = encodingOf(original);
  const old = new TextDecoder(encoding, { ignoreBOM: true }).decode(original);
  const lineEnd = /\r\n|\r|\n/.exec(old)?.[0] ?? "\n";
  const whole = (old.startsWith("\ufeff") ? "\ufeff" : "") + text.replaceAll("\n", lineEnd);
  if (encoding === "utf-8") return Buffer.from(whole);
  const bytes = Buffer.from(whole, "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

export function readText(file: string): string {
  try {
    return decodeText(readFileSync(file), file);
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw new Error(`Cannot read ${file}: ${reasonOf(error)}`, { cause: error });
  }
}

/** Replaces a file's text. One that exists is written through any link, in its own encoding and with its own mode. */
export function saveText(file: string, text: string, modeIfNew: number): void {
  if (existsSync(file))
    replaceFile(realpathSync(file), encodeLike(readFileSync(file), text), statSync(file).mode);
  else replaceFile(file, text, modeIfNew);
}

/** An argument of `-` stands for standard input. */
export async function textOrStdin(argument: string): Promise<string> {
  return argument === "-" ? decodeText(await buffer(process.stdin), "standard input") : argument;
}

/**
 * A file's name is bytes, which need not be UTF-8. In such a name, each byte above 127 is held as a lone surrogate,
 * so that it is an ordinary string and still leads back to the same file. It can reach git only on standard input.
 */
import { isUtf8 } from "node:buffer";

const SURROGATE_OFFSET = 0xdc00;
const HELD_BYTE = /([\udc80-\udcff])/gu;
const MAX_LISTED = 30;

function byteOf(held: string): number {
  return held.charCodeAt(0) - SURROGATE_OFFSET;
}

export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return String(bytes);
  return Array.from(bytes, (byte) => String.fromCharCode(byte < 128 ? byte : SURROGATE_OFFSET + byte)).join(
    "",
  );
}

/** Splits git's `-z` output. Empty fields are kept, since a field's position can be what gives it its meaning. */
export function decodeFields(output: Buffer): string[] {
  const isText = isUtf8(output);
  const fields = output.toString(isText ? "utf8" : "latin1").split("\0");
  if (fields.at(-1) === "") fields.pop();
  return isText ? fields : fields.map((field) => decodeName(Buffer.from(field, "latin1")));
}

export function encodeName(name: string): Buffer {
  // Every second part is a held byte.
  const parts = name.split(HELD_BYTE);
  return Buffer.concat(parts.map((part, index) => (index % 2 ? Buffer.of(byteOf(part)) : Buffer.from(part))));
}

/** The path to give to the file system. */
export function fileAt(folder: string, name: string): Buffer {
  return encodeName(`${folder}/${name}`);
}

/** The name in quotes as git reads them, for input that is one name to a line. */
export function quoted(name: string): string {
  return `"${Array.from(encodeName(name), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("")}"`;
}

/** For people and agents: `caf\xe9.txt`. */
export function readable(name: string): string {
  return name.replace(HELD_BYTE, (held) => `\\x${byteOf(held).toString(16)}`).replaceAll("\n", "\\n");
}

/** One item to a line, shortened if there are many. */
export function listed(items: string[]): string {
  const lines = [...new Set(items)].map(readable);
  const rest = lines.length > MAX_LISTED ? [`and ${lines.length - MAX_LISTED} more`] : [];
  return [...lines.slice(0, MAX_LISTED), ...rest].join("\n");
}

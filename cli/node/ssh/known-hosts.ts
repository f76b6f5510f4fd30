import { createHash, createHmac, randomBytes } from "node:crypto";
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { errorMessage } from "../../../src/retry/transient.ts";
import { errorCode } from "../../../system/files.ts";

const HASHED = "|1|";
const LINE = /^\s*(?:@(\S+)\s+)?([^\s#]\S*)\s+(\S+)\s+(\S+)/;

export interface KnownKey {
  /** `revoked`, `cert-authority`, or null for a host's own key. */
  marker: string | null;
  type: string;
  key: Buffer;
  /** `file:line` */
  place: string;
}

/** What OpenSSH calls the host in the file. */
export function knownName(host: string, port: number): string {
  return port === 22 ? host.toLowerCase() : `[${host.toLowerCase()}]:${port}`;
}

export function fingerprint(key: Buffer): string {
  return `SHA256:${createHash("sha256").update(key).digest("base64").replace(/=+$/, "")}`;
}

/** A key begins with the name of its type. */
export function keyType(key: Buffer): string {
  return key.subarray(4, 4 + key.readUInt32BE(0)).toString();
}

function hashed(name: string, salt: Buffer): string {
  return `${HASHED}${salt.toString("base64")}|${createHmac("sha1", salt).update(name).digest("base64")}`;
}

function matchesPattern(pattern: string, name: string): boolean {
  const literal = pattern.replace(/[\\^$.+()[\]{}|]/g, "\\$&");
  return new RegExp(`^${literal.replace(/\*+/g, ".*").replaceAll("?", ".")}$`, "i").test(name);
}

function matchesHosts(hosts: string, name: string): boolean {
  if (hosts.startsWith(HASHED))
    return hosts === hashed(name, Buffer.from(hosts.split("|")[2] ?? "", "base64"));
  const matching = hosts.split(",").filter((pattern) => matchesPattern(pattern.replace(/^!/, ""), name));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith("!"));
}

function read(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return "";
    throw new Error(`Cannot read the known hosts in ${file}: ${errorMessage(error)}`, { cause: error });
  }
}

/** The file's keys for this name. A line that makes no sense is passed over, as OpenSSH does. */
export function knownKeys(file: string, name: string): KnownKey[] {
  return read(file)
    .split("\n")
    .flatMap((line, index) => {
      const [, marker = null, hosts, type, key] = LINE.exec(line) ?? [];
      if (!hosts || !type || !key || !matchesHosts(hosts, name)) return [];
      return { marker, type, key: Buffer.from(key, "base64"), place: `${file}:${index + 1}` };
    });
}

/** A file that hides its host names goes on hiding them. */
export function rememberKey(file: string, name: string, key: Buffer): void {
  const text = read(file);
  const hosts = text.includes(HASHED) ? hashed(name, randomBytes(20)) : name;
  const lineBreak = text === "" || text.endsWith("\n") ? "" : "\n";
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    appendFileSync(file, `${lineBreak}${hosts} ${keyType(key)} ${key.toString("base64")}\n`, { mode: 0o600 });
  } catch (error) {
    throw new Error(`Cannot add the host's key to ${file}: ${errorMessage(error)}`, { cause: error });
  }
}

import { decodeBase64Url, encodeBase64Url } from "hono/utils/encode";
import { KEYS_VARIABLE, keysProblem, splitKeys } from "../../core/model/vault/keys.ts";
import type { Env } from "../../env.ts";
import { sha256 } from "./secrets.ts";

const PREFIX = "sealed.v1.";
const NONCE_BYTES = 12;
const KEY_ID_LENGTH = 8;

type Keys = Pick<Env, "RONDO_ENCRYPTION_KEYS" | "RONDO_ENCRYPTION_KEYS_NEW">;

interface VaultKey {
  id: string;
  key: CryptoKey;
}

/** A key is missing or wrong. The message is for the caller, and nothing has changed. */
export class VaultError extends Error {
  override name = "VaultError";
}

/** By its words, since an error loses its class on the way out of an object. */
export function isVaultError(error: unknown): error is Error {
  return error instanceof Error && error.message.includes(KEYS_VARIABLE);
}

function encode(bytes: Uint8Array): string {
  return encodeBase64Url(bytes.buffer).replaceAll("=", "");
}

async function importKey(text: string): Promise<VaultKey> {
  const bytes = decodeBase64Url(text.replace("=", ""));
  return {
    id: (await sha256(`key id ${encode(bytes)}`)).slice(0, KEY_ID_LENGTH),
    key: await crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]),
  };
}

function keysIn(variable: string, list = ""): string[] {
  const problem = keysProblem(list);
  if (!problem) return splitKeys(list);
  const remedy = "Set it to the server's keys, or for a new one use `rondo keys generate`";
  throw new VaultError(`The server's secret ${variable} ${problem}. ${remedy}`);
}

async function keysOf(env: Keys): Promise<[VaultKey, ...VaultKey[]]> {
  const { RONDO_ENCRYPTION_KEYS: list, RONDO_ENCRYPTION_KEYS_NEW: added } = env;
  const keys = [...(added ? keysIn(`${KEYS_VARIABLE}_NEW`, added) : []), ...keysIn(KEYS_VARIABLE, list)];
  return Promise.all([...new Set(keys)].map(importKey)) as Promise<[VaultKey, ...VaultKey[]]>;
}

/** Newest first. An id tells nothing about its key. */
export async function keyIds(env: Keys): Promise<string[]> {
  return (await keysOf(env)).map(({ id }) => id);
}

/** Null for a text that is not sealed. */
function keyIdOf(stored: string): string | null {
  return stored.startsWith(PREFIX) ? stored.slice(PREFIX.length, PREFIX.length + KEY_ID_LENGTH) : null;
}

/** Encrypts with the newest key. A D1 column that holds the result belongs in `SEALED_COLUMNS`. */
export async function seal(env: Keys, text: string): Promise<string> {
  const [{ id, key }] = await keysOf(env);
  const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const cipher = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, key, new TextEncoder().encode(text));
  return `${PREFIX}${id}.${encode(iv)}.${encode(new Uint8Array(cipher))}`;
}

/** A text that was stored before there were keys comes back as it is. */
export async function unseal(env: Keys, sealed: string): Promise<string> {
  const id = keyIdOf(sealed);
  if (id === null) return sealed;

  const found = (await keysOf(env)).find((key) => key.id === id);
  if (!found) {
    const remedy = "Put that key back, or send the credentials again with `rondo config apply`";
    throw new VaultError(`Credentials are sealed with key ${id}, which ${KEYS_VARIABLE} lacks. ${remedy}`);
  }
  try {
    const [iv = "", cipher = ""] = sealed.split(".").slice(-2);
    const algorithm = { name: "AES-GCM", iv: decodeBase64Url(iv) };
    const bytes = await crypto.subtle.decrypt(algorithm, found.key, decodeBase64Url(cipher));
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    const remedy = "Send them again with `rondo config apply`";
    throw new VaultError(`Credentials under key ${id} of ${KEYS_VARIABLE} are damaged. ${remedy}`);
  }
}

/** Null when it is under the newest key already. */
export async function reseal(env: Keys, sealed: string): Promise<string | null> {
  const [{ id }] = await keysOf(env);
  return keyIdOf(sealed) === id ? null : seal(env, await unseal(env, sealed));
}

import { createCipheriv, createDecipheriv } from "node:crypto";
import { ENCRYPTION_KEY } from "./fixtures.js";

const KEY = Buffer.from(ENCRYPTION_KEY, "base64url");
const SEALED = /(sealed\.v1\.\w+\.([\w-]+)\.)([\w-]+)/g;
const TAG_BYTES = 16;

function editSealed(nonce, sealed, edit) {
  const [iv, bytes] = [nonce, sealed].map((text) => Buffer.from(text, "base64url"));
  const decipher = createDecipheriv("aes-256-gcm", KEY, iv).setAuthTag(bytes.subarray(-TAG_BYTES));
  const text = String(Buffer.concat([decipher.update(bytes.subarray(0, -TAG_BYTES)), decipher.final()]));
  const cipher = createCipheriv("aes-256-gcm", KEY, iv);
  return Buffer.concat([cipher.update(edit(text)), cipher.final(), cipher.getAuthTag()]).toString(
    "base64url",
  );
}

/**
 * The swaps for `unpack` that put new stand-ins in the place of those that a fixture knew, also in its sealed settings.
 * `moves` are pairs of a former URL and a new one.
 */
export function readdressing(moves) {
  const hosts = new Map(moves.map((urls) => urls.map((url) => new URL(url).host)));
  for (const [from, to] of hosts) {
    if (from.length !== to.length)
      throw new Error(`${to} cannot stand for ${from}, which has another length`);
  }
  const anyHost = new RegExp([...hosts.keys()].join("|").replaceAll(".", "\\."), "g");
  const newHost = (host) => hosts.get(host);
  const edit = (text) => text.replaceAll(anyHost, newHost);
  return [
    [anyHost, newHost],
    [SEALED, (_, head, nonce, sealed) => head + editSealed(nonce, sealed, edit)],
  ];
}

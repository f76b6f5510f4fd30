import { sign } from "hono/jwt";
import { decodeBase64 } from "hono/utils/encode";

/** Version 0, then the identifier of `rsaEncryption`. */
const PKCS8_PREAMBLE = [2, 1, 0, 0x30, 13, 6, 9, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 1, 5, 0];
const SEQUENCE = 0x30;
const OCTET_STRING = 0x04;

/** An RSA key's length in DER always takes two bytes. */
function der(tag: number, content: number[]): number[] {
  return [tag, 0x82, content.length >> 8, content.length & 0xff, ...content];
}

/** GitHub issues PKCS#1, and Web Crypto reads only PKCS#8, which wraps it. */
function importKey(pem: string): Promise<CryptoKey> {
  const bytes = [...decodeBase64(pem.replace(/-----[A-Z ]+-----|\s/g, ""))];
  const isPkcs1 = pem.includes("BEGIN RSA PRIVATE KEY");
  const pkcs8 = isPkcs1 ? der(SEQUENCE, [...PKCS8_PREAMBLE, ...der(OCTET_STRING, bytes)]) : bytes;
  const algorithm = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
  return crypto.subtle.importKey("pkcs8", new Uint8Array(pkcs8), algorithm, false, ["sign"]);
}

/** GitHub takes at most ten minutes of life. A minute at each end is left for clocks that differ. */
export async function appJwt(appId: number, pem: string): Promise<string> {
  const now = Math.floor(Date.now() / 1000);
  return sign({ iss: String(appId), iat: now - 60, exp: now + 540 }, await importKey(pem), "RS256");
}

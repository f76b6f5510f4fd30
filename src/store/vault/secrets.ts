const ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";

/** Five random bits a character. */
export function randomId(length: number): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(length)), (byte) => ALPHABET[byte % 32]).join("");
}

export async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export async function isSameSecret(given: string, expected: string): Promise<boolean> {
  const digest = async (text: string): Promise<Uint8Array> => new TextEncoder().encode(await sha256(text));
  return crypto.subtle.timingSafeEqual(await digest(given), await digest(expected));
}

/** `crypto.randomUUID` is missing on a page that is served over plain HTTP from another machine. */
export function newKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** Sending a request again with the same key, after a lost answer, does it once. */
export function once(key: string): { headers: Record<string, string> } {
  return { headers: { "idempotency-key": key } };
}

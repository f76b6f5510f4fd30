export const KEYS_VARIABLE = "RONDO_ENCRYPTION_KEYS";

/** 32 bytes in base64url. Plain base64, as `openssl rand -base64 32` prints it, is taken too. */
const KEY = /^[\w+/-]{43}=?$/;

/** Newest first. */
export function splitKeys(list: string): string[] {
  return list.split(/[\s,]+/).filter((key) => key !== "");
}

/** What is wrong with a list of keys, without quoting any. */
export function keysProblem(list: string): string | null {
  const keys = splitKeys(list);
  if (keys.length === 0) return "has no key";
  const index = keys.findIndex((key) => !KEY.test(key));
  return index < 0 ? null : `has an entry (number ${index + 1}) that is not 32 bytes in base64url`;
}

import type { KeyPath } from "./keys.ts";

export const MASK = "********";

const SECRET_KEY = /(token|secret|password|passphrase|(api|private)[_-]?key)$|^(webhook_url|url)$/i;

/** Whether the key's name says that it holds a secret. The items of a list go by the list's name. */
export function isSecretKey(path: KeyPath): boolean {
  return SECRET_KEY.test(String(path.findLast((part) => typeof part === "string")));
}

/** The user of an SSH URL is no secret. Anywhere else, it may be a token. */
export function maskUrlCredentials(text: string): string {
  return text.replace(/(?<=\w:\/\/)(?<!ssh:\/\/)[^\s/]+@|(?<=ssh:\/\/)[^\s/:]+:[^\s/]*@/gi, `${MASK}@`);
}

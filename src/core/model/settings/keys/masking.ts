import type { KeyPath } from "./keys.ts";

export const MASK = "********";

const SECRET_KEY = /(token|secret|password|passphrase|(api|private)[_-]?key)$|^(webhook_url|url)$/i;

/** The long words also count at the end of another, as in `PGPASSWORD`. */
const SECRET_VARIABLE =
  /(APIKEY|TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIAL|_PWD|(^|_)(KEY|PASS|PAT|DSN|WEBHOOK))S?(_|$)/i;

/** Whether the name of an environment variable says that it holds a secret. */
export function isSecretVariable(name: string): boolean {
  return SECRET_VARIABLE.test(name);
}

/** Whether the key's name says that it holds a secret. The items of a list go by the list's name. */
export function isSecretKey(path: KeyPath): boolean {
  const name = String(path.findLast((part) => typeof part === "string"));
  return SECRET_KEY.test(name) || (path.at(-2) === "env" && isSecretVariable(name));
}

/** The user of an SSH URL is no secret. Anywhere else, it may be a token. */
export function maskUrlCredentials(text: string): string {
  return text.replace(/(?<=\w:\/\/)(?<!ssh:\/\/)[^\s/]+@|(?<=ssh:\/\/)[^\s/:]+:[^\s/]*@/gi, `${MASK}@`);
}

/** The address, without the password or token in it. */
export function withoutLogin(address: string): string {
  return address.replace(/^(https?:\/\/)[^/]+@/i, "$1");
}

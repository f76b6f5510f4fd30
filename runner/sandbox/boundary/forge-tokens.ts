/** Recognises a forge's credential, so that none enters a sandbox, whichever setting would let it in. */
import { createHash } from "node:crypto";

const VARIABLE = /^(GH|GITHUB|GITLAB|GITEA|FORGEJO)_(\w+_)?(TOKEN|PAT)$|^SSH_AUTH_SOCK$/i;
const SHAPE = /^(gh[pousr]_\w{30,}|github_pat_\w{30,}|glpat-[\w.-]{20,})$/;
const WORD = /[^\s"'`=:@,;\\]{8,}/g;

/** A boundary is kept on disk, so it knows a token only by this. */
export function digestsOf(token: string): string[] {
  return (token.match(WORD) ?? []).map((word) => createHash("sha256").update(word).digest("hex"));
}

export function withoutTokens(text: string, digests: string[]): string {
  const isToken = (word: string): boolean => SHAPE.test(word) || digests.includes(digestsOf(word)[0] ?? "");
  return text.replace(WORD, (word) => (isToken(word) ? "withheld-by-rondo" : word));
}

export function holdsToken(text: string, digests: string[]): boolean {
  return withoutTokens(text, digests) !== text;
}

export function isForgeVariable(name: string, value: string, digests: string[]): boolean {
  return VARIABLE.test(name) || holdsToken(value, digests);
}

import type { ChangedFile } from "./diff.ts";

const LOCK_FILE =
  /(^|\/)(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|packages\.lock\.json|go(\.work)?\.sum|Package\.resolved|\.terraform\.lock\.hcl|[^/]+\.(lock|lockb|lockfile))$/;
const GENERATED_NAME =
  /\.min\.(js|css)$|\.(js|css|mjs|cjs|ts)\.map$|\.pb\.(go|cc|h)$|_pb2(_grpc)?\.pyi?$|[._]generated\.\w+$|\.(g|freezed)\.dart$|(^|\/)node_modules\/|^dist\//;
const SECRET_NAME =
  /(^|\/)(\.env(\.(?!example$|sample$)[^/]+)?|\.npmrc|\.netrc|id_(rsa|ecdsa|ed25519))$|\.(pem|key|p12)$/;

/** For `git grep -E -i`: a comment by which generators mark their output. It counts in a file's first lines. */
export const GENERATED_MARK =
  "^[[:space:]]*(//|#|/?\\*|--|<!--|;).*(@generated|generated.*do not (edit|modify)|do not (edit|modify).*generated)";
export const GENERATED_MARK_LINES = 5;

export interface FileFacts {
  /** `linguist-generated` in `.gitattributes`, which has the last word either way. */
  attribute: boolean | undefined;
  hasGeneratedMark: boolean;
  isUntracked: boolean;
}

/** Why no reviewer reads the file, or null. */
export function reasonToSkip({ path, isBinary }: ChangedFile, facts: FileFacts): string | null {
  if (facts.isUntracked && SECRET_NAME.test(path)) return "untracked, and may hold secrets";
  if (facts.attribute !== false) {
    if (LOCK_FILE.test(path)) return "lock file";
    if (facts.attribute || facts.hasGeneratedMark || GENERATED_NAME.test(path)) return "generated";
  }
  return isBinary ? "binary, or over 8 MB" : null;
}

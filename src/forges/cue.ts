import type { ForgeName } from "../core/model/settings/services/forge-traits.ts";

/** All that is kept of a webhook: which pull requests to read, and what a person asked for. */
export interface Cue {
  forge: ForgeName;
  delivery: string;
  event: string;
  /** `owner/repo`, in lower case. */
  repository: string;
  repositoryId?: string;
  pulls: string[];
  commits: string[];
  /** A push to this branch changes a pull request from it, and may put those into it in conflict. */
  pushedBranch: string | null;
  request: ForgeRequest | null;
  /** The label that `request` is about. */
  label: string | null;
  /** An issue's labels have changed, and only a scan can tell which label and who put it on. */
  mayLabel?: boolean;
  /** A finding's thread was resolved, reopened, or perhaps answered. */
  mayDismiss: boolean;
  /** The issue that has changed. */
  issue?: string;
}

export interface ForgeUser {
  /** Empty for an account that was deleted. */
  login: string;
  isBot: boolean;
  /** The forge shows them as part of the repository's team. That does not tell reading from writing. */
  isMember: boolean;
}

/** Something that a person asked of Rondo on the issue or pull request `id`. Whether they may is checked later. */
export type ForgeRequest = {
  forge: ForgeName;
  repository: string;
  id: string;
  onPull: boolean;
  author: ForgeUser;
  at: number;
} & ({ kind: "comment"; commentId: string; instruction: string } | { kind: "label" });

export type CommentRequest = Extract<ForgeRequest, { kind: "comment" }>;

/** A comment or an event that a scan has seen. One that asks for nothing still moves the scan's cursor. */
export interface ScannedItem {
  at: number;
  request: ForgeRequest | null;
}

/** Only a comment that begins with `/rondo` is a command, so quoting one starts nothing. */
export function instructionIn(comment: string): string | undefined {
  return /^\s*\/rondo(?:\s+|$)(.*)$/is.exec(comment)?.[1]?.replaceAll("\r\n", "\n").trim();
}

/** Null for a comment that is no command. */
export function commentRequest(
  place: Pick<ForgeRequest, "forge" | "repository" | "id" | "onPull">,
  { id, author, at, body }: { id: string; author: ForgeUser; at: number; body: string },
): ForgeRequest | null {
  const instruction = instructionIn(body);
  return instruction === undefined
    ? null
    : { kind: "comment", ...place, commentId: id, author, at, instruction };
}

export function labelRequest(
  forge: ForgeName,
  repository: string,
  issue: number,
  author: ForgeUser,
  at: number,
): ForgeRequest {
  return { kind: "label", forge, repository, id: String(issue), onPull: false, author, at };
}

export function isSameLabel(a: string | null | undefined, b: string | null | undefined): boolean {
  return Boolean(a) && a?.toLowerCase() === b?.toLowerCase();
}

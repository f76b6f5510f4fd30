import type { ForgeName } from "../core/model/settings/services/forge-traits.ts";
import { MARKER_START } from "../core/model/text/markdown.ts";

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
  /** It stays the same when the login changes. A request that an earlier release has stored has none. */
  id?: string;
  /** Empty for an account that was deleted. */
  login: string;
  isBot: boolean;
  /** The forge shows them as part of the repository's team. That does not tell reading from writing. */
  isMember: boolean;
  /** The no-reply address that the forge gives for the user. */
  address?: string;
}

/** Something that a person asked of Rondo on the issue or pull request `id`. Whether they may is checked later. */
export type ForgeRequest = {
  forge: ForgeName;
  repository: string;
  id: string;
  onPull: boolean;
  author: ForgeUser;
  /** When it was written, or last edited. */
  at: number;
} & (
  | ({ kind: "comment" } & CommentWords)
  /** A comment on an issue that is no command. It counts only as the answer to an agent's question. */
  | ({ kind: "reply" } & CommentWords)
  | { kind: "label" }
);

interface CommentWords {
  commentId: string;
  instruction: string;
  /** Set once the comment has been edited: when it was first written. */
  firstAt?: number;
  /** The id of the user who has edited it. Only a webhook says that. */
  editorId?: string;
}

export type CommentRequest = Extract<ForgeRequest, CommentWords>;

/** A comment or an event that a scan has seen. One that asks for nothing still moves the scan's cursor. */
export interface ScannedItem {
  at: number;
  request: ForgeRequest | null;
}

/** Only a comment that begins with `/rondo` is a command, so quoting one starts nothing. */
export function instructionIn(comment: string): string | undefined {
  return /^\s*\/rondo(?:\s+|$)(.*)$/is.exec(comment)?.[1]?.replaceAll("\r\n", "\n").trim();
}

/** Null for a comment that can ask for nothing. What is said on a pull request is read with its other facts. */
export function commentRequest(
  place: Pick<ForgeRequest, "forge" | "repository" | "id" | "onPull">,
  { id, author, at, body }: { id: string; author: ForgeUser; at: number; body: string },
  editedAt: number | null,
): ForgeRequest | null {
  const instruction = instructionIn(body);
  const request = {
    ...place,
    commentId: id,
    author,
    ...(editedAt === null ? { at } : { at: editedAt, firstAt: at }),
  };
  if (instruction !== undefined) return { kind: "comment", ...request, instruction };
  const isReply = !place.onPull && !author.isBot && body.trim() !== "" && !body.startsWith(MARKER_START);
  return isReply ? { kind: "reply", ...request, instruction: body } : null;
}

/** For a webhook's request, with the id of the user who has caused the delivery. */
export function withEditor(request: ForgeRequest | null, editorId: number | undefined): ForgeRequest | null {
  const isEdited = request && request.kind !== "label" && request.firstAt !== undefined;
  return isEdited ? { ...request, editorId: editorId?.toString() } : request;
}

/** A forge lets some people edit the comments of others, so an edited comment may not be its author's wish. */
export function isAuthorsOwn(request: ForgeRequest): boolean {
  if (request.kind === "label" || request.firstAt === undefined) return true;
  return request.editorId !== undefined && request.editorId === request.author.id;
}

/** For a comment from a list, where only its times show an edit. */
export function editTime(createdAt: number | null, updatedAt: number | null): number | null {
  return updatedAt !== null && updatedAt > (createdAt ?? 0) ? updatedAt : null;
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

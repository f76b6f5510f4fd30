import type { DependencyView } from "../session/dependency.ts";

/** An issue or a pull request. `host` and `repository` are in lower case, and an id such as `ENG-12` has no repository. */
export interface IssueRef {
  host: string;
  repository: string;
  id: string;
  /** Set where the way of writing it shows that it is a pull request. */
  isPull?: true;
}

/** What work can wait for. */
export type Awaited = { session: string } | { issue: IssueRef };

/** One thing that a session waits for, as it was last read. */
export interface Dependency extends Pick<DependencyView, "name" | "title" | "url" | "state"> {
  on: Awaited;
  /** Why it is dead, or why it may never be met, as words that follow its name. */
  doubt?: string;
  /** The session's own issue names it, so it goes away when the issue no longer does. */
  isStated?: true;
}

/** What has to merge before a session starts. */
export interface Order {
  dependencies: Dependency[];
  /** The session's own issue, which is read again while the session waits. */
  issue?: IssueRef;
  /** The key of what the issue names and the session is stacked on, which it does not wait for. */
  stackedOn?: string;
  /** 0 until it has been read for the first time since the spawn. */
  readAt: number;
  /** Since when something that it waits for has had a doubt. */
  doubtSince?: number;
}

export const DEPENDENCY_WORDS: Record<Dependency["state"], string> = {
  waiting: "open",
  met: "finished",
  dead: "cannot be met",
  waived: "no longer waited for",
};

export function keyOf(on: Awaited): string {
  if ("session" in on) return on.session;
  const { host, repository, id, isPull } = on.issue;
  return `${host}/${repository}${isPull ? "!" : "#"}${id}`;
}

export function isOpen({ state }: Pick<Dependency, "state">): boolean {
  return state === "waiting" || state === "dead";
}

export function dependencyView({ on, name, title, url, state }: Dependency): DependencyView {
  const ids =
    "session" in on
      ? { session_id: on.session, issue_id: null }
      : { session_id: null, issue_id: on.issue.id };
  return { name, ...ids, title, url, state, is_stack: false };
}

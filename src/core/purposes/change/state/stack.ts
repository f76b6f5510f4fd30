import type { Dependency } from "../../../model/live/order.ts";

/**
 * A change that is built on the branch of another session, its parent. The session's base is that branch until the
 * parent has merged. The stack is deleted once the work has moved on from there, and nothing is merged before that.
 */
export interface Stack {
  parent: StackParent;
  /** The commits at which the parent's branch has been seen, oldest first. None of them is this session's own. */
  tips: string[];
  /** The parent's tip for which a turn was last asked. */
  followed?: string;
  /** The parent's branch is not on the remote any more. */
  isGone?: true;
  /** Set when the work is to leave the parent's branch for `parent.base`. `isAsked`: a turn has been asked for that. */
  move?: { isAsked?: true };
  /** The pull request has yet to get the session's new base. */
  retarget?: "due" | "asked";
  readAt: number;
}

/** A session that others are stacked on, as it was last read. */
export interface StackParent extends Dependency {
  on: { session: string };
  branch: string;
  base: string;
  /** Its branch's tip. Null until it has pushed, and once it has left its project's object. */
  head: string | null;
  /** The session that it is stacked on in turn. */
  below?: string;
  /** It has ended with a branch that no forge will merge, so the work stays on that. */
  isHandedOver?: true;
}

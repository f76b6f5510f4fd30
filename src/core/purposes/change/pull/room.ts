import type { Session } from "../../../model/live/session.ts";
import type { PullFacts, Writing } from "../../../model/pull.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { clip } from "../../../model/text/outside.ts";
import { heardPosts, isWaiting } from "./reviewers.ts";

/** How much of the reviewers' text a session stores, and so how much one turn is given. */
const ROOM_FOR_BODIES = 120_000;
const MAX_CRAMPED_BODY = 300;

type Writings = Pick<PullFacts, "threads" | "remarks">;

/**
 * Comments that the agent is yet to hear get the room first, oldest first, and each is whole or left for a later read.
 * The others are only context, and are cut short once the room is used up.
 */
export function fitWritings(session: Session, settings: ProjectSettings, facts: Writings): Writings {
  const all = heardPosts(facts);
  const unheard = all.filter(
    (post) => isWaiting({ session, settings }, post) && post.tone !== "courtesy" && post.tone !== "aside",
  );
  const waiting = new Set(
    unheard.toSorted((a, b) => Number(a.tone === "optional") - Number(b.tone === "optional")),
  );
  const liveThreads = new Set(unheard.flatMap(({ thread }) => thread ?? []));
  const inLiveThreads = all.filter(({ thread }) => thread && liveThreads.has(thread));

  const changes = new Map<string, Partial<Writing>>();
  let room = ROOM_FOR_BODIES;
  for (const post of new Set([...waiting, ...inLiveThreads, ...all])) {
    const cramped = waiting.has(post)
      ? { body: "", deferred: true }
      : { body: clip(post.body, MAX_CRAMPED_BODY) };
    if (room <= 0) changes.set(post.key, cramped);
    room -= post.body.length;
  }

  const fitted = (kind: string) => (each: Writing) => ({ ...each, ...changes.get(`${kind}:${each.id}`) });
  return {
    remarks: facts.remarks?.map(fitted("review")),
    threads: facts.threads.map((thread) => ({ ...thread, comments: thread.comments.map(fitted("comment")) })),
  };
}

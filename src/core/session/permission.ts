import type { Permission } from "../protocol/job.ts";
import type { Message, Session } from "./session.ts";

/** The messages that Rondo suggests to a person who wants a push that would otherwise be refused. */
export const DISCARD = "Discard the pushed work";
export const KEEP_PURGED = "Keep the purged commits";

type Explicit = Exclude<Permission, "revise">;

const REQUESTS: Record<Explicit, RegExp> = {
  discard:
    /\b(start(ing)? (over|again|afresh)|from scratch|throw (\w+ ){0,4}away|(discard|drop|undo|revert|scrap) (\w+ ){0,4}(commits?|work|changes?|everything)|reset (\w+ ){0,2}branch|reset to (main|master|origin|the base)|reset --hard|from (the |git )?history)\b/i,
  keep_purged: /\b(keep|restore|bring back) the purged\b/i,
};
const NEGATION = /\b(not|never|without|avoid|no|why)\b|n['’]t\b/i;

/** What a person's message asks for in so many words, in English. A sentence that may forbid it does not count. */
function permissionsIn(text: string): Permission[] {
  const sentences = text.split(/[.!;\n]/);
  const asks = (request: RegExp): boolean =>
    sentences.some((sentence) => {
      const index = sentence.search(request);
      return index >= 0 && !NEGATION.test(sentence.slice(0, index).split(/[,:]/).at(-1) ?? "");
    });
  return (Object.keys(REQUESTS) as Explicit[]).filter((permission) => asks(REQUESTS[permission]));
}

/** Whoever asks for a change may well want a file gone. */
const REVISERS = ["person", "changes-requested", "bugbot-comments", "review"];

/** A permission lasts until the next push, since the agent may need several turns to get there. */
export function notePermissions(session: Session, messages: Message[]): void {
  const asked = messages
    .filter(({ source }) => source === "person")
    .flatMap(({ text }) => permissionsIn(text));
  if (messages.some(({ source }) => REVISERS.includes(source))) asked.push("revise");
  if (asked.length > 0) session.permitted = [...new Set([...(session.permitted ?? []), ...asked])];
}

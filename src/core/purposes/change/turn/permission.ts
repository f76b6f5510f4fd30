import type { Message } from "../../../model/live/session.ts";
import type { Permission } from "../../../model/protocol/job.ts";
import type { ChangeSession } from "../state/change.ts";

type Explicit = Exclude<Permission, "revise">;

const WORK =
  "(the |your |all |all the |all your |all of (the|your) )?(pushed |last |previous )?(\\w+ )?(work|commits?)";
const REQUESTS: Record<Explicit, string[]> = {
  discard: [
    "start (over|again|afresh|from scratch)( from scratch| from (origin/)?\\w+)?",
    `throw (it|it all|this|that|everything|${WORK}) away`,
    `(discard|drop|scrap|throw away) (everything|${WORK})`,
    "reset (the|this|your) branch( to \\S+)?",
    "(remove|purge) .+ from (the |git |the git |the branch's )?history",
  ],
  keep_purged: ["(keep|restore|bring back) the purged commits?"],
};
const CONDITION = /^\s*(when|whenever|if|unless|on|after|before|until)\b/i;

/**
 * What a person's message orders, in English. The order has to be a whole clause, since the same words inside a
 * question or a longer sentence are usually about the program.
 */
function permissionsIn(text: string): Permission[] {
  const sentences = text
    .split(/(?<=[.!?])\s+|\n/)
    .filter((each) => !each.includes("?") && !CONDITION.test(each));
  const clauses = sentences
    .flatMap((sentence) => sentence.split(/[,;:!]|\.$| and | - /i))
    .map((clause) => clause.trim());
  const isOrdered = (request: string): boolean =>
    clauses.some((clause) =>
      new RegExp(`^((please|just|now|then|so|let's) )*${request}( please)?$`, "i").test(clause),
    );
  return (Object.keys(REQUESTS) as Explicit[]).filter((permission) => REQUESTS[permission].some(isOrdered));
}

/** Whoever asks for a change may well want a file gone. */
const REVISERS = ["person", "handback", "changes-requested", "bugbot-comments", "review"];

export function permissionsFrom(messages: Message[]): Permission[] {
  const asked = messages
    .filter(({ source }) => source === "person")
    .flatMap(({ text }) => permissionsIn(text));
  if (messages.some(({ source }) => REVISERS.includes(source))) asked.push("revise");
  return asked;
}

/** A permission lasts until the next push, since the agent may need several turns to get there. */
export function notePermissions(session: ChangeSession, messages: Message[]): void {
  const asked = permissionsFrom(messages);
  if (asked.length > 0)
    session.purpose.permitted = [...new Set([...(session.purpose.permitted ?? []), ...asked])];
}

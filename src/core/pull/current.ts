import type { Session } from "../session/session.ts";
import type { PullFacts } from "./facts.ts";

/** The facts, unless they are from before the session's last push. */
export function currentFacts({ pull }: Session): PullFacts | null {
  return pull && !pull.awaitedHead ? pull.facts : null;
}

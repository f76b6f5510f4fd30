import type { PullFacts } from "../model/pull.ts";
import type { Session } from "../session/session.ts";

/** The facts, unless they are from before the session's last push, or the project now points elsewhere. */
export function currentFacts({ pull, binding }: Session): PullFacts | null {
  return pull && !pull.awaitedHead && !binding?.doubt ? pull.facts : null;
}

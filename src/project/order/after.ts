import type { Issue } from "../../core/model/issue.ts";
import type { Awaited } from "../../core/model/live/order.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { refAt, refIn } from "../../core/session/holds/mentions.ts";
import { resolveSession } from "../../store/sessions/references.ts";
import { findTracker } from "../services.ts";
import type { Writer } from "../writer.ts";

async function inTracker(writer: Writer, id: string): Promise<Awaited | null> {
  const standing = await findTracker(writer)?.standing(id, false);
  const issue = standing && refAt(standing.url);
  return issue ? { issue } : null;
}

/**
 * What an entry of `after` names. A URL, `#12` and `ENG-12` name an issue or a pull request, which need not have a
 * session. Anything else names a session as in every command, and a number that fits no session is an issue's.
 */
export async function awaitedOf(writer: Writer, text: string, issue: Issue | null): Promise<Awaited> {
  const home = issue && refAt(issue.url);
  const ref = home ? refIn(text, home) : refAt(text);
  if (ref) return { issue: ref };
  const written =
    /^(#\d+|[A-Z][A-Z0-9]*-\d+)$/.test(text) && (await inTracker(writer, text.replace("#", "")));
  if (written) return written;

  try {
    return { session: (await resolveSession(writer.store, text, writer.projectId)).id };
  } catch (error) {
    if (!(error instanceof Refusal) || error.code === 409) throw error;
    const numbered = /^\d+$/.test(text) && (await inTracker(writer, text));
    if (numbered) return numbered;
    throw new Refusal(
      error.code,
      `Invalid after: ${text} is neither a session nor an issue that Rondo can find`,
    );
  }
}

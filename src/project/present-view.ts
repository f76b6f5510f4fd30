import { sessionView } from "../core/model/live/view.ts";
import type { SessionView } from "../core/model/session/session.ts";
import { findSession } from "../store/sessions/sessions.ts";
import type { Writer } from "./writer.ts";

/** A session leaves the object only once D1 has its end, so one of the two has it as it is now. */
export async function presentView(writer: Writer, id: string): Promise<SessionView | undefined> {
  const session = writer.sessions.get(id);
  return session ? sessionView(session) : findSession(writer.store, id);
}

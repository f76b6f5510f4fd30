import { dataOf, type Server } from "../../client/client.ts";
import { followEvents, type Subscription, type Update } from "../../client/events.ts";
import { clientFor } from "../connection.ts";
import { note } from "../output.ts";

/** Says once that the server is away, and once that it is back. */
export function outageNotes(server: Server): { lost(): void; found(): void } {
  let isAway = false;
  return {
    lost() {
      if (!isAway) note(`Lost the server at ${server.url}. Waiting for it; Ctrl+C gives up`);
      isAway = true;
    },
    found() {
      if (isAway) note("The server is back");
      isAway = false;
    },
  };
}

/** The event stream, across restarts of the server. */
export async function* liveUpdates(server: Server, subscription: Subscription): AsyncGenerator<Update> {
  const outage = outageNotes(server);
  for await (const update of followEvents(server, subscription)) {
    if (update.type === "disconnected") outage.lost();
    if (update.type === "connected") outage.found();
    yield update;
  }
}

/** One session's events from its first, and the session itself at once and whenever it may have changed. */
export async function* sessionUpdates(server: Server, id: string): AsyncGenerator<Update> {
  for await (const update of liveUpdates(server, { sessionId: id, sessions: true, after: 0 })) {
    if (update.type === "connected") {
      yield {
        type: "session",
        session: await dataOf(clientFor(server).sessions[":id"].$get({ param: { id } })),
      };
    } else if (update.type !== "session" || update.session.id === id) {
      yield update;
    }
  }
}

import { type Client, dataOf } from "../../client/client.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import { renderEntry } from "../../src/core/model/session/transcript-text.ts";
import { clip } from "../../src/core/model/text/outside.ts";
import { isNews } from "../sessions/render.ts";

const EVENTS_PER_PAGE = 5000;
const MAX_MESSAGE = 300;

/** Returns a session's last events, oldest first. The route pages only forwards, so every page is read. */
export async function latestEvents(
  client: Client,
  id: string,
  count: number,
): Promise<Partial<StoredEvent>[]> {
  let latest: StoredEvent[] = [];
  for (let after = 0, more = count > 0; more; ) {
    const query = { after: String(after), limit: String(EVENTS_PER_PAGE) };
    const page = await dataOf(client.sessions[":id"].events.$get({ param: { id }, query }));
    latest = [...latest, ...page.filter(isNews)].slice(-count);
    after = page.at(-1)?.seq ?? after;
    more = page.length === EVENTS_PER_PAGE;
  }
  return latest.map(({ timestamp, event_type, priority, message }) => ({
    ...{ timestamp, event_type, priority },
    message: clip(message, MAX_MESSAGE),
  }));
}

/** Returns the end of the transcript as `rondo logs` prints it, or null if `maxChars` is 0. */
export async function transcriptEnd(
  client: Client,
  id: string,
  maxChars: number,
): Promise<{ text: string; truncated: boolean } | null> {
  if (maxChars === 0) return null;
  let text = "";
  let truncated = false;
  for (let after = "", more = true; more; ) {
    const page = await dataOf(client.sessions[":id"].transcript.$get({ param: { id }, query: { after } }));
    text += page.entries.map((entry) => `${renderEntry(entry)}\n`).join("");
    truncated ||= text.length > maxChars;
    text = text.slice(-maxChars);
    after = page.cursor;
    more = page.more;
  }
  return { text: text.replace(/^[\udc00-\udfff]/, ""), truncated };
}

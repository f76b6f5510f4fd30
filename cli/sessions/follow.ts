import { dataOf, type Server } from "../../client/client.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { isFinal } from "../../src/core/model/status.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { clientFor } from "../connection.ts";
import { type Line, note, type OutputOptions, print, printLines } from "../output.ts";
import { isFailing, isHeldBack, isNews, timelineLine } from "./render.ts";
import { sessionUpdates } from "./updates.ts";

export const FOLLOW_OPTION = [
  "-f, --follow",
  "show progress until the session needs a person or ends",
] as const;

export interface FollowOptions extends OutputOptions {
  follow?: boolean;
}

async function untilSettled(server: Server, id: string, show: (line: Line) => void): Promise<SessionView> {
  let lastSeq = 0;
  let lastDetail = "";
  const showEvent = (event: StoredEvent): void => {
    lastSeq = event.seq;
    if (isNews(event)) show(timelineLine(event));
  };

  for await (const update of sessionUpdates(server, id)) {
    if (update.type === "event") showEvent(update.event);
    if (update.type !== "session") continue;

    const { session } = update;
    if (isFinal(session.status) || session.attention) {
      // The session can overtake the events that led to it.
      const request = { param: { id }, query: { after: String(lastSeq) } };
      for (const event of await dataOf(clientFor(server).sessions[":id"].events.$get(request)))
        showEvent(event);
      return session;
    }
    if (session.detail !== lastDetail)
      show({ text: `${" ".repeat(10)}${oneLine(session.detail, 200)}`, colour: "dim" });
    lastDetail = session.detail;
  }
  throw new Error(`The server stopped sending the events of ${id}`);
}

function outcome(session: SessionView): Line[] {
  const { id, status, detail, attention, pr_url } = session;
  return [
    "",
    { text: `${id} is ${status}: ${detail}`, colour: isFailing(session) ? "red" : "green" },
    ...(pr_url ? [pr_url] : []),
    ...(attention ? [{ text: `Needs you: ${attention}`, colour: "yellow" as const }] : []),
  ];
}

function headingOf({ id, branch }: SessionView): string {
  return `Session ${id} on branch ${branch}`;
}

/** Says so if the session does not start at once. */
function waitOf(session: SessionView): Line[] {
  return isHeldBack(session)
    ? [{ text: `Not started yet. ${oneLine(session.detail, 500)}`, colour: "yellow" }]
    : [];
}

/** Resolves to the session as it stands at the end. Under `--json`, progress goes to standard error. */
async function follow(
  server: Server,
  session: SessionView,
  options: OutputOptions,
  label = "",
): Promise<SessionView> {
  const show = (line: Line): void => (options.json ? note(line) : printLines([line]));
  show(headingOf(session));
  const settled = await untilSettled(server, session.id, (line) => show([label, line].flat()));
  if (isFailing(settled)) process.exitCode = 1;
  return settled;
}

export async function reportNewSession(
  server: Server,
  session: SessionView,
  options: FollowOptions,
): Promise<void> {
  if (options.follow) print(options, await follow(server, session, options), outcome);
  else
    print(options, session, () => [
      headingOf(session),
      ...waitOf(session),
      `Watch it with \`rondo logs -f ${session.id}\``,
    ]);
}

/** For the sessions of several issues. They are followed side by side, and each line of progress names its session. */
export async function reportNewSessions(
  server: Server,
  sessions: SessionView[],
  options: FollowOptions,
): Promise<void> {
  if (!options.follow) {
    print(options, sessions, () =>
      sessions.flatMap((each) => [`${headingOf(each)}, for issue ${each.issue_id}`, ...waitOf(each)]),
    );
    return;
  }
  const settled = await Promise.all(sessions.map((each) => follow(server, each, options, `${each.id}  `)));
  print(options, settled, () => settled.flatMap(outcome));
}

import type { Command } from "commander";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { lightClientFor, resolveServer } from "../connection.ts";
import { type Line, type OutputOptions, print } from "../output.ts";
import { listSessions } from "../sessions/list.ts";
import { sessionTable } from "../sessions/render.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand } from "./add-command.ts";

const RECENT_MS = 24 * 3600 * 1000;
const MAX_RECENT = 10;

function render(sessions: SessionView[]): Line[] {
  if (sessions.length === 0)
    return ['No session is live. Start one with `rondo spawn PROJECT --prompt "..."`'];

  const needs = sessions.flatMap(({ id, attention }) => (attention ? `  ${id}: ${attention}` : []));
  const heading: Line[] = needs.length > 0 ? ["", { text: "Needs you", colour: "yellow" }] : [];
  return [...sessionTable(sessions), ...heading, ...needs];
}

async function status(project: string | undefined, options: OutputOptions): Promise<void> {
  const sessions = await listSessions(lightClientFor(await resolveServer()), project);
  const live = sessions.filter(({ archived_at }) => archived_at === null);
  const recent = sessions.filter(
    ({ archived_at }) => archived_at && Date.now() - Date.parse(archived_at) < RECENT_MS,
  );
  print(options, [...live, ...recent.slice(0, MAX_RECENT)], render);
}

export function addStatusCommand(program: Command): void {
  addCommand(
    program,
    "status",
    "Show the live sessions, what they need, and those that have just ended",
    "",
    "app --json",
  )
    .argument("[project]", "only this project's", nonEmpty)
    .action(status);
}

import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { lightClientFor, resolveServer } from "../connection.ts";
import { type Line, type OutputOptions, print } from "../output.ts";
import { pauseLine } from "../projects/pause-lines.ts";
import { type FilterOptions, isFiltered, NONE_FITS, withFilterOptions } from "../sessions/filter.ts";
import { listSessions } from "../sessions/list.ts";
import { sessionTable } from "../sessions/render.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand } from "./add-command.ts";

const RECENT_MS = 24 * 3600 * 1000;
const MAX_RECENT = 10;

function render(sessions: SessionView[], filter: FilterOptions): Line[] {
  if (sessions.length === 0)
    return [
      isFiltered(filter)
        ? NONE_FITS
        : 'No session is live. Start one with `rondo spawn PROJECT --prompt "..."`',
    ];

  const needs = sessions.flatMap(({ id, attention }) => (attention ? `  ${id}: ${attention}` : []));
  const heading: Line[] = needs.length > 0 ? ["", { text: "Needs you", colour: "yellow" }] : [];
  return [...sessionTable(sessions), ...heading, ...needs];
}

function hasJustEnded({ archived_at }: SessionView): boolean {
  return archived_at !== null && Date.now() - Date.parse(archived_at) < RECENT_MS;
}

async function status(project: string | undefined, options: OutputOptions & FilterOptions): Promise<void> {
  const client = lightClientFor(await resolveServer());
  const [sessions, pauses] = await Promise.all([
    listSessions(client, project, options),
    // The sessions are worth showing also where the server is of a release that has no pauses.
    options.json ? [] : dataOf(client.pauses.$get()).catch(() => []),
  ]);
  const live = sessions.filter(({ archived_at }) => archived_at === null);
  const ended = sessions.filter(({ archived_at }) => archived_at !== null);
  const shown = isFiltered(options) ? ended : ended.filter(hasJustEnded).slice(0, MAX_RECENT);
  print(options, [...live, ...shown], (all) => [...pauses.map(pauseLine), ...render(all, options)]);
}

export function addStatusCommand(program: Command): void {
  const command = addCommand(
    program,
    "status",
    "Show the live sessions, what they need, and those that have just ended",
    "",
    "app --json",
    "--since 12h --status Merged,Exited",
  );
  withFilterOptions(command).argument("[project]", "only this project's", nonEmpty).action(status);
}

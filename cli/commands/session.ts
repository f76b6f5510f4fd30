import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { REFERENCE_FORMS } from "../../src/core/model/session/reference.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print } from "../output.ts";
import { type FilterOptions, isFiltered, NONE_FITS, withFilterOptions } from "../sessions/filter.ts";
import { FOLLOW_OPTION } from "../sessions/follow.ts";
import { listSessions, MAX_SESSIONS } from "../sessions/list.ts";
import { sessionDetails, sessionTable } from "../sessions/render.ts";
import { nonEmpty, sessionId, sessionReferences, sessionToRead, wholeNumber } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";

const ACTIONS = [
  { name: "restore", done: "Restored", description: "Start an Exited session again in its workspace" },
  {
    name: "retry",
    done: "Retrying",
    description: "Take up every standing problem again, with all its retries",
  },
  {
    name: "pause",
    done: "Paused",
    description: "Stop the running turn, keeping its work, and start no other",
  },
  {
    name: "resume",
    done: "Resumed",
    description: "End a pause. Changes made meanwhile are checked and pushed",
  },
  {
    name: "start",
    done: "Started",
    description: "Let a session go on without waiting for its dependencies or the brake",
  },
] as const;

async function info(id: string, options: OutputOptions): Promise<void> {
  const route = (await connect()).sessions[":id"];
  const session = await dataOf(route.$get({ param: { id } }));
  const events = options.json ? [] : await dataOf(route.events.$get({ param: { id }, query: {} }));
  print(options, session, () => sessionDetails(session, events));
}

async function list(
  project: string | undefined,
  options: OutputOptions & FilterOptions & { limit?: number },
): Promise<void> {
  const sessions = await listSessions(await connect(), project, options);
  const none = isFiltered(options) ? NONE_FITS : "There is no session yet";
  print(options, sessions, () => (sessions.length > 0 ? sessionTable(sessions) : none));
}

async function merge(id: string, options: OutputOptions & { commit?: string }): Promise<void> {
  const route = (await connect()).sessions[":id"];
  const { ready_commit, detail } = await dataOf(route.$get({ param: { id } }));
  const commit = options.commit ?? ready_commit;
  if (!commit) throw new Error(`Session ${id} has nothing that waits to be merged: ${detail}`);
  const session = await dataOf(route.merge.$post({ param: { id }, json: { commit } }));
  print(options, session, () => `Asked to merge ${commit.slice(0, 7)} of ${session.pr_url}`);
}

async function accept(id: string, options: OutputOptions & { commit?: string }): Promise<void> {
  const route = (await connect()).sessions[":id"];
  const session = await dataOf(route.accept.$post({ param: { id }, query: { commit: options.commit } }));
  print(options, session, ({ detail }) => `Accepted for ${id}: ${detail}`);
}

function addCommandOnSession(group: Command, name: string, description: string, parse = sessionId): Command {
  const command = addCommand(group, name, description, "app-k3f9x2", "57");
  return command.argument("<id>", `the session's ${REFERENCE_FORMS}`, parse);
}

export function addSessionCommands(program: Command): void {
  const group = addGroup(program, "session", "Inspect and steer sessions");

  addCommandOnSession(group, "info", "Show a session and its latest events", sessionToRead).action(info);

  addCommandOnSession(group, "diff", "Print what a session has changed, pushed or not", sessionToRead).action(
    lazy(() => import("../sessions/diff.ts"), "showDiff"),
  );

  const tails = ["", "app --limit 20", "--status Merged --since 7d"];
  withFilterOptions(
    addCommand(group, "list", "List sessions, newest first, also those that have ended", ...tails),
  )
    .argument("[project]", "only this project's", nonEmpty)
    .option(
      "--limit <n>",
      "the most to list (default: the newest 200, and every live one)",
      wholeNumber(1, MAX_SESSIONS),
    )
    .action(list);

  addCommand(group, "kill", "End sessions and their agents", "app-k3f9x2", "k3f9 57 58")
    .argument("<ids...>", `each session's ${REFERENCE_FORMS}`, sessionReferences)
    .action(lazy(() => import("../sessions/kill.ts"), "kill"));

  addCommandOnSession(group, "merge", "Merge a pull or merge request that is approved and green")
    .option("--commit <hash>", "only if this is its head", nonEmpty)
    .action(merge);

  addCommandOnSession(
    group,
    "accept",
    "Accept what the guard has stopped, or what a model's review has found",
  )
    .option("--commit <hash>", "only if the branch is at this commit", nonEmpty)
    .action(accept);

  for (const { name, done, description } of ACTIONS) {
    addCommandOnSession(group, name, description).action(async (id: string, options: OutputOptions) => {
      const session = await dataOf((await connect()).sessions[":id"][name].$post({ param: { id } }));
      print(options, session, ({ detail }) => `${done} ${id}: ${detail}`);
    });
  }

  addCommand(
    group,
    "adopt",
    "Look after a pull or merge request that Rondo did not open",
    "57 --project app",
    "https://git.example.com/acme/app/pull/57",
  )
    .argument("<pr>", "its number or URL")
    .option(
      "--project <name>",
      "the project (default: the URL's, this checkout's, or the only one)",
      nonEmpty,
    )
    .option(...FOLLOW_OPTION)
    .action(lazy(() => import("../sessions/adopt.ts"), "adopt"));
}

import type { Command } from "commander";
import { TRACKER_NAMES, TRACKER_TITLES } from "../../src/core/model/settings/services/tracker-names.ts";
import {
  AGENT_OPTION,
  forProject,
  idOrPrefix,
  NO_WAIT_OPTION,
  ONLY_PROJECT_OPTION,
  type ProjectOptions,
} from "../backlog/options.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";

const intake = () => import("../backlog/intake.ts");

const IMPORTS = [
  ...TRACKER_NAMES.map(
    (name) => [name, name, `Import the project's issues from ${TRACKER_TITLES[name]} as work items`] as const,
  ),
  ["sync", undefined, "Import from the project's tracker, whichever that is"],
] as const;

function onItem(command: Command): Command {
  return command
    .argument("<item>", "a work item's id or its beginning, or its issue, such as 42 or ENG-12", idOrPrefix)
    .option(
      "--project <name>",
      "the project of an issue's number (default: this checkout's, or any)",
      nonEmpty,
    );
}

export function onApproval(command: Command): Command {
  return onItem(command)
    .option(...AGENT_OPTION)
    .option("--guidance <text>", "for the planner, or without a plan for the agent", nonEmpty)
    .option(...NO_WAIT_OPTION);
}

export function addIntakeCommands(program: Command): void {
  const group = addGroup(program, "intake", "Import issues as work items, and choose among them");

  for (const [name, tracker, description] of IMPORTS) {
    const command = addCommand(group, name, description).option(
      "--full",
      "read every issue, not only the changed ones",
    );
    forProject(command, async (options: ProjectOptions) => (await intake()).importIssues(tracker, options));
  }

  const list = addCommand(group, "list", "List the active work items", "", "app --all");
  list.option("--all", "also those that are completed, failed, skipped or outside the filters");
  forProject(list, lazy(intake, "listItems"), ONLY_PROJECT_OPTION);

  onItem(addCommand(group, "show", "Show a work item and its issue", "wi-3f9c", "42")).action(
    lazy(intake, "showItem"),
  );

  onApproval(
    addCommand(group, "approve", "Start a session on a work item", "wi-3f9c --agent codex", "42 --plan"),
  )
    .option("--plan", "make a plan, and start no work yet")
    .action(lazy(intake, "approveItem"));

  onItem(addCommand(group, "skip", "Mark a work item as not worth doing", "wi-3f9c")).action(
    lazy(intake, "skipItem"),
  );

  onApproval(
    addCommand(program, "run", "Plan a work item, and run the plan as soon as it is approved", "wi-3f9c"),
  ).action(async (key, options) =>
    (await intake()).approveItem(key, { ...options, plan: true, execute: true }),
  );
}

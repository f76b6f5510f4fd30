import type { Command } from "commander";
import { forProject, ONLY_PROJECT_OPTION, PROJECT_OPTION, type ProjectOptions } from "../backlog/options.ts";
import { FOLLOW_OPTION } from "../sessions/follow.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";

const schedules = () => import("../schedules/schedules.ts");

export function addScheduleCommands(program: Command): void {
  const group = addGroup(program, "schedule", "List the prompts that run on a cron line, or run one now");

  forProject(
    addCommand(group, "list", "List the schedules, with their last and next run", "", "app"),
    async (options: ProjectOptions) => (await schedules()).listSchedules(options),
    ONLY_PROJECT_OPTION,
  );

  addCommand(group, "run", "Run a schedule now", "tidy", "tidy --project app --follow")
    .argument("<name>", "the schedule's name", nonEmpty)
    .option(...PROJECT_OPTION)
    .option(...FOLLOW_OPTION)
    .action(lazy(schedules, "runSchedule"));
}

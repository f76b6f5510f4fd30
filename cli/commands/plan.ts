import { type Command, Option } from "commander";
import {
  AGENT_OPTION,
  forProject,
  idOrPrefix,
  NO_WAIT_OPTION,
  ONLY_PROJECT_OPTION,
  REASON_OPTION,
} from "../backlog/options.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";
import { onApproval } from "./intake.ts";

const plans = () => import("../backlog/plans.ts");

export function addPlanCommands(program: Command): void {
  const group = addGroup(program, "plan", "Split a work item into tasks, and run them");
  const onPlan = (name: string, description: string, tail = ""): Command =>
    addCommand(group, name, description, `pl-7k2m ${tail}`).argument(
      "<plan>",
      "its id, or the beginning",
      idOrPrefix,
    );

  onApproval(addCommand(group, "create", "Have a work item planned, or planned anew", "wi-3f9c")).action(
    async (key, options) =>
      (await import("../backlog/intake.ts")).approveItem(key, { ...options, plan: true }),
  );

  const list = addCommand(group, "list", "List the active plans", "", "app --all");
  list.option("--all", "also earlier versions, and plans that are completed");
  forProject(list, lazy(plans, "listPlans"), ONLY_PROJECT_OPTION);

  onPlan("show", "Show a plan's tasks and their dependencies")
    .option("--markdown", "its text, as it is stored")
    .action(lazy(plans, "showPlan"));

  onPlan("edit", "Change a draft in your editor, which makes a new version", "--file tasks.yaml")
    .option("--file <file>", "take the tasks from this YAML or JSON; - reads standard input", nonEmpty)
    .addOption(new Option("--print", "print the tasks in that form, and change nothing").conflicts("file"))
    .action(lazy(() => import("../backlog/plan-edit.ts"), "editPlan"));

  onPlan("approve", "Approve a draft").action(lazy(plans, "approvePlan"));

  onPlan("reject", "Have a draft planned anew", '--reason "Tasks are too coarse"')
    .requiredOption(...REASON_OPTION)
    .option(...NO_WAIT_OPTION)
    .action(lazy(plans, "rejectPlan"));

  onPlan("execute", "Run an approved plan, and show its progress", "--agent codex")
    .option(...AGENT_OPTION)
    .option("--no-validate", "leave the validator out; the project's checks still run")
    .option(...NO_WAIT_OPTION)
    .action(lazy(plans, "executePlan"));

  onPlan("retry", "Go on from the task that has failed")
    .option(...NO_WAIT_OPTION)
    .action(lazy(plans, "retryPlan"));

  onPlan("skip-task", "Go on without a task", "t2")
    .argument("<task>", "the task's id", nonEmpty)
    .option(...NO_WAIT_OPTION)
    .action(lazy(plans, "skipTask"));

  onPlan("gate-approve", "Let a finished plan through its gate").action(lazy(plans, "approveGate"));
}

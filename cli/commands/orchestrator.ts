import { type Command, Option } from "commander";
import { forProject, NO_WAIT_OPTION } from "../backlog/options.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand, addGroup, lazy } from "./add-command.ts";
import { addAnswerCommands } from "./inbox.ts";

const orchestrator = () => import("../backlog/orchestrator.ts");
const hooks = () => import("../hooks/install.ts");

export function addOrchestratorCommands(program: Command): void {
  const group = addGroup(program, "orchestrator", "Take the backlog to a shipped milestone");

  forProject(
    addCommand(group, "run", "Advance until a person is needed, or the milestone has shipped").option(
      ...NO_WAIT_OPTION,
    ),
    lazy(orchestrator, "runOrchestrator"),
  );
  forProject(
    addCommand(group, "status", "Show the state, the milestone, its sessions and its decisions"),
    lazy(orchestrator, "showOrchestrator"),
  );
  addAnswerCommands(group);
  forProject(
    addCommand(group, "resume-briefing", "Say where the work stands, and what to do next"),
    lazy(() => import("../backlog/briefing.ts"), "showBriefing"),
  );
  forProject(
    addCommand(group, "preflight", "Check that a commit in this checkout may go ahead").addOption(
      new Option("--hook <caller>", "for the hooks, which say nothing of a pass").choices(["git", "claude"]),
    ),
    lazy(() => import("../hooks/preflight.ts"), "preflight"),
  );
  forProject(
    addCommand(group, "abandon", "Go back to idle without shipping"),
    lazy(orchestrator, "abandonMilestone"),
  );
}

export function addHookCommands(program: Command): void {
  const group = addGroup(program, "hooks", "Run preflight before each commit in this checkout");

  addCommand(group, "install", "Add the hooks of git and Claude Code, beside any that are there")
    .option("--project <name>", "the project (default: this checkout's, or the only one)", nonEmpty)
    .option("--no-claude", "only git's")
    .action(lazy(hooks, "installHooks"));

  addCommand(group, "uninstall", "Remove them, and leave the others as they were").action(
    lazy(hooks, "uninstallHooks"),
  );
}

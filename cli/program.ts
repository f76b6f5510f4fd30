import type { Command } from "commander";
import { addAccountCommands } from "./commands/accounts.ts";
import { addBackupCommands } from "./commands/backup.ts";
import { addCheckoutCommands } from "./commands/checkout.ts";
import { addCiCommands } from "./commands/ci.ts";
import { addCompletionCommands } from "./commands/completion.ts";
import { addConfigCommands, worksOnFiles } from "./commands/config.ts";
import { addCostCommands } from "./commands/cost.ts";
import { addDashboardCommand } from "./commands/dashboard.ts";
import { addDigestCommand } from "./commands/digest.ts";
import { addDoctorCommand } from "./commands/doctor.ts";
import { addEventsCommand } from "./commands/events.ts";
import { addGhWorkerCommands } from "./commands/gh-worker.ts";
import { addGuardCommand } from "./commands/guard.ts";
import { addInboxCommands } from "./commands/inbox.ts";
import { addInitCommand } from "./commands/init.ts";
import { addIntakeCommands } from "./commands/intake.ts";
import { addKeyCommands } from "./commands/keys.ts";
import { addLoginCommands } from "./commands/login.ts";
import { addLogsCommand } from "./commands/logs.ts";
import { addMcpCommand } from "./commands/mcp.ts";
import { addNodeCommands } from "./commands/node.ts";
import { addNotifyCommands } from "./commands/notify.ts";
import { addOpenCommand } from "./commands/open.ts";
import { addHookCommands, addOrchestratorCommands } from "./commands/orchestrator.ts";
import { addPauseCommands } from "./commands/pause.ts";
import { addPlanCommands } from "./commands/plan.ts";
import { addReviewCommands } from "./commands/review.ts";
import { addRuleCommands } from "./commands/rules.ts";
import { addRunnerCommands } from "./commands/runner.ts";
import { addScheduleCommands } from "./commands/schedule.ts";
import { addSendCommand } from "./commands/send.ts";
import { addSessionCommands } from "./commands/session.ts";
import { addSpawnCommand } from "./commands/spawn.ts";
import { addDaemonCommands, addStartCommand } from "./commands/start.ts";
import { addStatusCommand } from "./commands/status.ts";
import { addStopCommand } from "./commands/stop.ts";
import { addTuiCommand } from "./commands/tui.ts";
import { loadMachineSettings } from "./config/machine.ts";
import { addGitHubCommands } from "./github/commands.ts";
import { rootCommand } from "./root-command.ts";
import { resolveSessionArguments } from "./sessions/arguments.ts";

/**
 * The commands, under the headings and in the order that `--help` shows. A new command goes into one of these lists.
 * Every command pays for what these modules import, an idle runner too. Their actions import what is heavy.
 */
const COMMAND_GROUPS: Record<string, ((program: Command) => void)[]> = {
  "Everyday commands": [
    addSpawnCommand,
    addStatusCommand,
    addLogsCommand,
    addSendCommand,
    addOpenCommand,
    addCheckoutCommands,
    addSessionCommands,
    addInboxCommands,
    addDigestCommand,
    addPauseCommands,
    addTuiCommand,
    addDashboardCommand,
  ],
  "Setting up": [
    addInitCommand,
    addStartCommand,
    addStopCommand,
    addConfigCommands,
    addDoctorCommand,
    addGitHubCommands,
    addNotifyCommands,
    addMcpCommand,
    addCompletionCommands,
  ],
  "The backlog": [
    addScheduleCommands,
    addIntakeCommands,
    addPlanCommands,
    addOrchestratorCommands,
    addHookCommands,
  ],
  "Review and checks": [addReviewCommands, addRuleCommands, addGuardCommand, addCiCommands],
  "Costs and events": [addCostCommands, addEventsCommand],
  "Other machines": [addRunnerCommands, addNodeCommands],
  Accounts: [addLoginCommands, addAccountCommands],
  "Backups and keys": [addBackupCommands, addKeyCommands],
  "From other tools": [addGhWorkerCommands, addDaemonCommands],
};

/** People type `rondo kill` for `rondo session kill`, and Commander only suggests names that are spelled alike. */
function withSessionHint({ commands }: Command, error: string): string {
  const [problem, name] = /^error: unknown command '(\w+)'/.exec(error) ?? [];
  const ofSessions = commands.find((command) => command.name() === "session")?.commands ?? [];
  const isOne = ofSessions.some((command) => command.name() === name);
  return isOne ? `${problem}\n(Did you mean session ${name}?)\n` : error;
}

export function createProgram(): Command {
  const program = rootCommand()
    .hook("preAction", (_program, command) => (worksOnFiles(command) ? undefined : loadMachineSettings()))
    .hook("preAction", (_program, command) => resolveSessionArguments(command));
  for (const [heading, adders] of Object.entries(COMMAND_GROUPS)) {
    program.commandsGroup(`${heading}:`);
    for (const add of adders) add(program);
  }
  program.configureOutput({ outputError: (text, write) => write(withSessionHint(program, text)) });
  return program.commandsGroup("Help:").helpCommand(true);
}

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
import { addPlanCommands } from "./commands/plan.ts";
import { addReviewCommands } from "./commands/review.ts";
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

// Every command pays for what these modules import, an idle runner too. Their actions import what is heavy.
const COMMANDS = [
  addInitCommand,
  addStartCommand,
  addStopCommand,
  addSpawnCommand,
  addSendCommand,
  addStatusCommand,
  addLogsCommand,
  addOpenCommand,
  addCheckoutCommands,
  addSessionCommands,
  addDigestCommand,
  addScheduleCommands,
  addInboxCommands,
  addIntakeCommands,
  addPlanCommands,
  addOrchestratorCommands,
  addHookCommands,
  addReviewCommands,
  addGuardCommand,
  addCostCommands,
  addEventsCommand,
  addDashboardCommand,
  addTuiCommand,
  addMcpCommand,
  addConfigCommands,
  addGitHubCommands,
  addBackupCommands,
  addGhWorkerCommands,
  addKeyCommands,
  addDoctorCommand,
  addNotifyCommands,
  addCiCommands,
  addRunnerCommands,
  addNodeCommands,
  addLoginCommands,
  addAccountCommands,
  addDaemonCommands,
  addCompletionCommands,
];

export function createProgram(): Command {
  const program = rootCommand().hook("preAction", (_program, command) =>
    worksOnFiles(command) ? undefined : loadMachineSettings(),
  );
  for (const add of COMMANDS) add(program);
  return program;
}

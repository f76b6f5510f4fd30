import { type Command, Option } from "commander";
import { HOST_COMMAND, hostWorker } from "../server/host-process.ts";
import { nonEmpty, wholeNumber } from "../usage.ts";
import { addBareCommand, addGroup, CONFIG_OPTION, lazy } from "./add-command.ts";
import { addStopCommand } from "./stop.ts";

function addServeCommand(parent: Command): void {
  addBareCommand(
    parent,
    "start",
    "Run the server, a runner and the dashboard on this machine",
    "",
    "--port 0 --data /tmp/rondo-trial --json",
  )
    .option(
      "--port <n>",
      "the port on 127.0.0.1; 0 picks a free one (default: `port` in rondo.yaml, or 3000)",
      wholeNumber(0, 65_535),
    )
    .option(
      "--data <dir>",
      "where all state and workspaces are kept (default: $RONDO_DATA, the machine's `data`, or ~/.rondo)",
      nonEmpty,
    )
    .option(...CONFIG_OPTION)
    .option(
      "--slots <n>",
      "how many agents run at once (default: the machine's `slots`, or 4)",
      wholeNumber(1, 1000),
    )
    .option("--sandbox", "run every job in a sandbox, whatever its project says")
    .addOption(
      new Option("--personal", "the runner takes only your own jobs, from now on").conflicts("runner"),
    )
    .option("--no-runner", "run only the server and the dashboard")
    .option("--json", 'print {"url", "token"} once it is ready')
    .action(lazy(() => import("../server/serve.ts"), "serve"));
}

/** Telesis's names for `rondo start` and `rondo stop`. */
export function addDaemonCommands(program: Command): void {
  const group = addGroup(program, "daemon", "The same as `rondo start` and `rondo stop`");
  addServeCommand(group);
  addStopCommand(group);
}

export function addStartCommand(program: Command): void {
  addServeCommand(program);
  program.command(HOST_COMMAND, { hidden: true }).action(hostWorker);
}

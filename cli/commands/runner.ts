import { setFlagsFromString } from "node:v8";
import { type Command, Option } from "commander";
import type { DaemonOptions } from "../runners/options.ts";
import { nonEmpty, wholeNumber } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

const RUNNER = ["<runner>", "its name or id"] as const;
const fleet = () => import("../runners/fleet.ts");
const service = () => import("../runners/install.ts");

function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",").flatMap((item) => item.trim() || [])];
}

function withDaemonOptions(command: Command): Command {
  return command
    .option("--url <url>", "the server (default: RONDO_URL, the one that it has joined, or the local one)")
    .option("--token <token>", "a join token, for the first start (default: RONDO_TOKEN)")
    .option("--data <dir>", "where it keeps its token, jobs and workspaces")
    .option("--name <name>", "what it is called when it joins (default: the host's name)")
    .option(
      "--slots <n>",
      "how many turns it runs at once (default: the machine's `slots`, or 4)",
      wholeNumber(1, 1000),
    )
    .option("--labels <list>", "labels that a project's runner_labels can ask for", commaList)
    .option("--sandbox", "run every job in a sandbox, whatever the server says")
    .option("--personal", "take only your own jobs, from now on")
    .option("--workspace-root <dir>", "where workspaces go (default: inside the data folder)")
    .option("--idle-timeout <seconds>", "exit after this long without a job", wholeNumber(1, 31_536_000));
}

function addFleetCommands(runner: Command): void {
  const add = (name: string, description: string, tail = "build-1"): Command =>
    addCommand(runner, name, description, tail);

  add("token", "Make a token with which one runner can join", "--projects app,site")
    .option("--projects <list>", "limit that runner to these projects", commaList)
    .option("--personal", "that runner takes only your own jobs")
    .option("--for <user>", "that runner is this member's, and takes only their jobs", nonEmpty)
    .option("--expires-in <seconds>", "how long the token is valid", wholeNumber(1, 604_800), 3600)
    .action(lazy(fleet, "invite"));
  add("list", "List the runners", "").action(lazy(fleet, "list"));
  add("drain", "Give a runner no more work")
    .argument(...RUNNER)
    .action(async (id, options) => (await fleet()).change(id, { draining: true }, options));
  add("undrain", "Let a runner take work again")
    .argument(...RUNNER)
    .action(async (id, options) =>
      (await fleet()).change(id, { draining: false, exit_when_idle: false }, options),
    );
  add("exit", "Tell a runner to exit once it is idle")
    .argument(...RUNNER)
    .action(async (id, options) => (await fleet()).change(id, { exit_when_idle: true }, options));
  add("limit", "Limit a runner to some projects, or lift its limit", "build-1 app site")
    .argument(...RUNNER)
    .argument("[projects...]", "the projects that it may work on")
    .option("--all", "let it work on every project")
    .action(lazy(fleet, "limit"));
  add("personal", "Have a runner of yours take only your own jobs", "laptop")
    .argument(...RUNNER)
    .action(async (id, options) => (await fleet()).setPersonal(id, true, options));
  add("share", "Let a personal runner of yours take everybody's jobs", "laptop")
    .argument(...RUNNER)
    .action(async (id, options) => (await fleet()).setPersonal(id, false, options));
  add("revoke", "Shut a runner out for good. Its sessions move to others")
    .argument(...RUNNER)
    .action(lazy(fleet, "revoke"));
}

function addServiceCommands(runner: Command): void {
  const manager = (): Option =>
    new Option("--manager <name>", "the service manager")
      .choices(["systemd", "launchd"])
      .default(process.platform === "darwin" ? "launchd" : "systemd");

  const description = "Join, and write a user service that keeps the runner running";
  withDaemonOptions(addCommand(runner, "install", description, "--url https://rondo.example --token TOKEN"))
    .addOption(manager())
    .action(lazy(service, "install"));
  addCommand(runner, "uninstall", "Remove that service's file")
    .addOption(manager())
    .action(lazy(service, "uninstall"));
}

async function runDaemon(options: DaemonOptions): Promise<void> {
  // Left to grow, the young generation would take 30 MB.
  setFlagsFromString("--semi-space-growth-factor=1");
  await (await import("../runners/run.ts")).runDaemon(options);
}

export function addRunnerCommands(program: Command): void {
  const runner = addCommand(
    program,
    "runner",
    "Run a runner, which takes jobs, or manage the runners",
    "token                                      # where you are signed in",
    "--url https://rondo.example --token TOKEN  # on the new machine",
    "drain build-1",
  );
  withDaemonOptions(runner).enablePositionalOptions().action(runDaemon);
  addFleetCommands(runner);
  addServiceCommands(runner);
}

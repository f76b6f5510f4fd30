import type { Command } from "commander";
import { connect } from "../connection.ts";
import { type Line, note, type OutputOptions, print, printLines, table } from "../output.ts";
import { addBareCommand, addCommand, addGroup, CONFIG_OPTION, lazy } from "./add-command.ts";

interface ApplyOptions extends OutputOptions {
  dryRun?: boolean;
  yes?: boolean;
}

const FILE_ARGUMENT = ["[file]", "the configuration (default: the nearest rondo.yaml)"] as const;
const KEY_ARGUMENT = ["<key>", "a dotted key, such as defaults.agent or projects.app.checks[0]"] as const;

async function validateMachine(file: string | undefined, options: OutputOptions): Promise<void> {
  const { machineFile } = await import("../config/machine.ts");
  const { readMachineSettings } = await import("../config/machine-schema.ts");
  const path = file ?? machineFile();
  print(options, readMachineSettings(path), () => `${path} is valid`);
}

async function validate(
  file: string | undefined,
  options: OutputOptions & { machine?: boolean },
): Promise<void> {
  if (options.machine) return validateMachine(file, options);
  const { loadConfig } = await import("../config/load.ts");
  const { noteWarnings } = await import("../config/apply.ts");
  const { resolvedConfig } = await import("../config/resolved.ts");

  const loaded = loadConfig(file);
  noteWarnings(loaded);
  const names = loaded.config.projects.map(({ name }) => name).join(", ");
  print(options, resolvedConfig(loaded), () => `${loaded.file} is valid. Projects: ${names || "none"}`);
}

async function apply(file: string | undefined, options: ApplyOptions): Promise<void> {
  const { loadConfig } = await import("../config/load.ts");
  const { changesOf, noteWarnings, applyConfig } = await import("../config/apply.ts");
  const { confirm, differenceLines } = await import("../config/difference.ts");

  const loaded = loadConfig(file);
  noteWarnings(loaded);
  const client = await connect();
  const changes = await changesOf(client, loaded);
  if (options.dryRun) return print(options, { changes }, () => differenceLines(changes));

  const asks = process.stdin.isTTY && process.stderr.isTTY && !options.yes && changes.length > 0;
  const showsAside = asks && (options.json || !process.stdout.isTTY);
  if (showsAside) differenceLines(changes).forEach(note);
  else if (!options.json) printLines(differenceLines(changes));
  if (asks && !(await confirm("Apply it?"))) throw new Error("Nothing was applied");

  print(options, { ...(await applyConfig(client, loaded)), changes }, ({ projects }): Line[] => [
    `Applied ${loaded.file}`,
    ...table(
      [],
      projects.map(({ name, agent, default_branch }) => [`  ${name}`, agent, default_branch]),
    ),
    ...projects.flatMap(({ name, webhook_url }) => (webhook_url ? `Webhook of ${name}: ${webhook_url}` : [])),
  ]);
}

function addKeyCommands(config: Command): void {
  const add = (name: string, description: string, ...shown: string[]): Command =>
    addCommand(config, name, description, ...shown)
      .option(...CONFIG_OPTION)
      .option("--machine", "this machine's settings, in place of rondo.yaml");

  add("get", "Print a setting, or its default. Secrets are masked", "projects.app.default_branch", "slots")
    .argument(...KEY_ARGUMENT)
    .action(lazy(() => import("../config/get.ts"), "getValue"));

  add(
    "set",
    "Change a setting in the file, and keep the rest as it is",
    "defaults.agent codex",
    "projects.app.checks '[npm test]'",
  )
    .argument(...KEY_ARGUMENT)
    .argument(
      "<value>",
      "text, a number, [a, list], { key: value }, null for the default, or - for standard input",
    )
    .action(lazy(() => import("../config/set.ts"), "setValue"));

  add("list", "Print every setting under its dotted key. Secrets are masked", "", "--machine").action(
    lazy(() => import("../config/get.ts"), "listValues"),
  );
}

export function addConfigCommands(program: Command): void {
  const config = addGroup(program, "config", "Read, change and check rondo.yaml, and send it to the server");
  addKeyCommands(config);

  addBareCommand(config, "validate", "Check the configuration. It needs no server", "", "team.yaml --json")
    .argument(...FILE_ARGUMENT)
    .option("--machine", "check this machine's settings")
    .option("--json", "print the resolved configuration, with secrets masked")
    .action(validate);

  addCommand(
    config,
    "apply",
    "Show the difference from the server's configuration, and replace it",
    "",
    "team.yaml --dry-run",
  )
    .argument(...FILE_ARGUMENT)
    .option("--dry-run", "only show the difference")
    .option("-y, --yes", "do not ask. Without a terminal, it never does")
    .action(apply);
}

/** True for the commands that run without loading the machine settings, so that they can repair a broken file. */
export function worksOnFiles(command: Command): boolean {
  return command.parent?.name() === "config" && command.name() !== "apply";
}

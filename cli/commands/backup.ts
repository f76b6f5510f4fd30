import { type Command, Option } from "commander";
import { dataOf } from "../../client/client.ts";
import { describeTally } from "../backup/tally.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print } from "../output.ts";
import { withProgress } from "../progress.ts";
import { nonEmpty, UsageError } from "../usage.ts";
import { addCommand } from "./add-command.ts";

interface BackupOptions extends OutputOptions {
  move?: boolean;
  force?: boolean;
  undoMove?: boolean;
}

async function undoMove(options: OutputOptions): Promise<void> {
  print(options, await dataOf((await connect()).backups.move.$delete()), ({ projects }) =>
    projects.length > 0 ? `This server works on ${projects.join(", ")} again.` : "No project had moved.",
  );
}

async function backup(file: string | undefined, options: BackupOptions): Promise<void> {
  if (options.undoMove && file) throw new UsageError("--undo-move takes no file");
  if (options.undoMove) return undoMove(options);
  if (!file) throw new UsageError("Name the file to write: rondo backup FILE");

  const { backUp } = await import("../backup/backup.ts");
  const client = await connect();
  const written = await withProgress("Backing up", (report) => backUp(client, file, options, report));
  print(options, written, (result) => [
    `Wrote ${file}. It holds no credentials.`,
    describeTally(result),
    result.moved
      ? "This server has stopped working on its projects. Run `rondo restore` against the new one."
      : "This server goes on working. To hand its live sessions to another one, add --move.",
  ]);
}

async function restore(file: string, options: OutputOptions): Promise<void> {
  const { restore: restoreFile } = await import("../backup/restore.ts");
  const client = await connect();
  const restored = await withProgress("Restoring", (report) => restoreFile(client, file, report));
  print(options, restored, (result) => {
    const { already_restored, moved, live_sessions, unconfigured, paused } = result;
    const lines = [
      already_restored ? `${file} was restored already.` : `Restored ${file}.`,
      describeTally(result),
    ];
    if (unconfigured.length > 0)
      lines.push(`Next, run \`rondo config apply\` for: ${unconfigured.join(", ")}.`);
    if (paused && !already_restored)
      lines.push("Work was paused when the backup was made, and stays so until `rondo resume`.");
    if (!moved && live_sessions > 0 && !already_restored) {
      lines.push(
        "Live sessions come back paused, since the old server may still work on them.",
        "Once it has stopped, run `rondo session resume ID` for each.",
      );
    }
    return lines;
  });
}

export function addBackupCommands(program: Command): void {
  const undoHelp = "let this server work on its projects again, after --move";
  addCommand(
    program,
    "backup",
    "Write the organization's work to a file",
    "monday.rondo",
    "--move laptop.rondo",
  )
    .argument("[file]", "the file to write", nonEmpty)
    .option("--move", "first stop this server's work on the projects, so that another can take it over")
    .option("--force", "replace the file if it exists")
    .addOption(new Option("--undo-move", undoHelp).conflicts(["move", "force"]))
    .action(backup);
  addCommand(program, "restore", "Bring a backup into an organization that has no sessions", "laptop.rondo")
    .argument("<file>", "a file from `rondo backup`", nonEmpty)
    .action(restore);
}

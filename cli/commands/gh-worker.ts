import type { Command } from "commander";
import { ONLY_PROJECT_OPTION } from "../backlog/options.ts";
import { withProgress } from "../progress.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand, addGroup } from "./add-command.ts";

function addTreeCommand(group: Command, description: string): Command {
  return addCommand(group, "gh-worker", description, "/var/gh-worker/issues")
    .argument("[dir]", "the folder that holds OWNER/REPO/NUMBER (default: issues_path)", nonEmpty)
    .option(...ONLY_PROJECT_OPTION);
}

export function addGhWorkerCommands(program: Command): void {
  const from = addGroup(program, "import", "Bring in another tool's files");
  addTreeCommand(from, "Import gh-worker's issues and plans").action(async (dir, options) =>
    withProgress("Importing", async () => (await import("../gh-worker/import.ts")).importTree(dir, options)),
  );

  const to = addGroup(program, "export", "Write another tool's files");
  addTreeCommand(to, "Write the work items and plans as gh-worker keeps them").action(async (dir, options) =>
    withProgress("Exporting", async () => (await import("../gh-worker/export.ts")).exportTree(dir, options)),
  );
}

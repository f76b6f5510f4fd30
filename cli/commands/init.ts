import type { Command } from "commander";
import { type OutputOptions, print } from "../output.ts";
import { addCommand } from "./add-command.ts";

async function init(path: string, options: OutputOptions): Promise<void> {
  const { writeFirstConfig } = await import("../init/write.ts");

  print(options, await writeFirstConfig(path), ({ file, project, agents, inherited, notes }) => [
    `Wrote ${file}`,
    `  Project  ${project ?? "none"}`,
    `  Agents   ${agents.join(", ") || "none"}`,
    ...inherited.map((source) => `  From     ${source}`),
    ...notes.map((text) => ({ text, colour: "yellow" as const })),
    "",
    "Next: `rondo start`, or `rondo config apply` if the server is running.",
  ]);
}

export function addInitCommand(program: Command): void {
  addCommand(program, "init", "Write rondo.yaml for a repository. It never overwrites one", "", "~/code/app")
    .argument("[path]", "the folder, or a file that ends in .yaml", ".")
    .action(init);
}

import type { Command } from "commander";
import { JSON_OPTION, type OutputOptions, print } from "../output.ts";
import { examples } from "../usage.ts";

async function init(path: string, options: OutputOptions): Promise<void> {
  const { writeFirstConfig } = await import("../init/write.ts");

  print(options, await writeFirstConfig(path, process.env), ({ file, project, agents, inherited, notes }) => [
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
  program
    .command("init")
    .description("Write rondo.yaml for a repository. It never overwrites one")
    .argument("[path]", "the folder, or a file that ends in .yaml", ".")
    .option(...JSON_OPTION)
    .addHelpText("after", examples("rondo init", "rondo init ~/code/app"))
    .action(init);
}

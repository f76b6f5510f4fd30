import type { Command } from "commander";
import { forProject, ONLY_PROJECT_OPTION, type ProjectOptions } from "../backlog/options.ts";
import { nonEmpty } from "../usage.ts";
import { addCommand } from "./add-command.ts";

export function addDigestCommand(program: Command): void {
  const description = "Show what merged, what waits for whom, what failed, and what it cost";
  const command = addCommand(program, "digest", description, "--since 12h", "app --since 2026-01-31").option(
    "--since <time>",
    "a duration such as 12h or 7d, or a day or a time, in UTC unless it has a zone (default: 24h)",
    nonEmpty,
  );
  forProject(
    command,
    async (options: ProjectOptions) => (await import("../sessions/digest.ts")).showDigest(options),
    ONLY_PROJECT_OPTION,
  );
}

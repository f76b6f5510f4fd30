import type { Command } from "commander";
import { forProject, ONLY_PROJECT_OPTION, type ProjectOptions } from "../backlog/options.ts";
import { parseSince, SINCE_FORMS } from "../since.ts";
import { addCommand } from "./add-command.ts";

export function addDigestCommand(program: Command): void {
  const description = "Show what merged, what waits for whom, what failed, and what it cost";
  const command = addCommand(program, "digest", description, "--since 12h", "app --since 2026-01-31").option(
    "--since <when>",
    `${SINCE_FORMS} (default: 24h)`,
    parseSince,
  );
  forProject(
    command,
    async (options: ProjectOptions) => (await import("../sessions/digest.ts")).showDigest(options),
    ONLY_PROJECT_OPTION,
  );
}

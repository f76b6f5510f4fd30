import type { Command } from "commander";
import { nonEmpty, sessionId, sessionToRead, wholeNumber } from "../usage.ts";
import { addCommand, lazy } from "./add-command.ts";

const load = () => import("../checkout/commands.ts");

export function addCheckoutCommands(program: Command): void {
  addCommand(
    program,
    "checkout",
    "Bring a session's present work to this checkout, and pause the session",
    "app-k3f9x2",
    "app-k3f9x2 --worktree ../app-login",
  )
    .argument("<session-id>", "the session", sessionId)
    .option("--worktree <dir>", "make a new worktree for it, and leave this one as it is", nonEmpty)
    .option(
      "--wait <seconds>",
      "how long to wait for a running turn to stop (default: 60)",
      wholeNumber(0, 3600),
    )
    .option("--force", "take it from whoever has checked it out")
    .action(lazy(load, "checkoutCommand"));

  addCommand(
    program,
    "handback",
    "Give your commits and uncommitted changes back to the session, and resume it",
    "",
    '--message "I fixed the parser. Add its tests"',
  )
    // Only a session that is checked out here can be handed back, so a guess at it does no harm.
    .argument(
      "[session-id]",
      "the session (default: the one that is checked out in this clone)",
      sessionToRead,
    )
    .option("-m, --message <text>", "a note for the agent; - reads standard input", nonEmpty)
    .option("--force", "also if the session was resumed meanwhile")
    .action(lazy(load, "handbackCommand"));
}

import type { Command } from "commander";
import { AGENT_OPTION } from "../backlog/options.ts";
import { FOLLOW_OPTION } from "../sessions/follow.ts";
import { spawn } from "../sessions/spawn.ts";
import { listOf, nonEmpty } from "../usage.ts";
import { addCommand } from "./add-command.ts";

export function addSpawnCommand(program: Command): void {
  addCommand(
    program,
    "spawn",
    "Start an agent on each issue, or on a prompt",
    "app --issue 42 --follow",
    "-i 11 -i 12",
    "https://git.example.com/acme/app/issues/42",
    '--prompt "Add a --version flag" --branch version-flag',
    "app --prompt - < task.md",
    "-i 13 --after 57 --stack",
  )
    .argument(
      "[project]",
      "the project (default: the issue URL's, this checkout's, or the only one)",
      nonEmpty,
    )
    .argument("[issues...]", "the same as --issue")
    .option("-i, --issue <id>", "an issue, such as 42, ENG-12 or its URL; may be repeated", listOf(nonEmpty))
    .option("-p, --prompt <text>", "what to do; - reads standard input", nonEmpty)
    .option("-b, --branch <name>", "the branch to work on (default: a new one)", nonEmpty)
    .option("--base <name>", "the branch to start from and merge into (default: default_branch)", nonEmpty)
    .option("-r, --role <role>", "the session's role, which the agent is told", nonEmpty)
    .option(...AGENT_OPTION)
    .option("--model <name>", "the agent's model (default: the project's)", nonEmpty)
    .option("--draft", "open the pull request as a draft")
    .option("--no-draft", "open it ready for review, also where the project opens drafts")
    .option(
      "--after <session>",
      "wait until this session, issue or pull request has merged; may be repeated",
      listOf(nonEmpty),
    )
    .option("--stack", "do not wait for that merge: start at once, on the other session's branch")
    .option(...FOLLOW_OPTION)
    .action(spawn);
}

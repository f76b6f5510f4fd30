import type { Command } from "commander";
import { dataOf } from "../../client/client.ts";
import { lightClientFor, resolveServer } from "../connection.ts";
import { FOLLOW_OPTION, type FollowOptions, reportNewSession } from "../sessions/follow.ts";
import { textOrStdin } from "../text-file.ts";
import { nonEmpty, UsageError } from "../usage.ts";
import { addCommand } from "./add-command.ts";

interface SpawnOptions extends FollowOptions {
  issue?: string;
  prompt?: string;
  branch?: string;
  base?: string;
  role?: string;
}

async function spawn(project: string, options: SpawnOptions): Promise<void> {
  const { issue, branch, base, role } = options;
  if (!issue && !options.prompt) throw new UsageError("Give --issue, --prompt, or both");
  const prompt = options.prompt && (await textOrStdin(options.prompt));

  const server = await resolveServer();
  const json = { project_id: project, issue_id: issue, prompt, branch, base, role };
  await reportNewSession(server, await dataOf(lightClientFor(server).sessions.$post({ json })), options);
}

export function addSpawnCommand(program: Command): void {
  addCommand(
    program,
    "spawn",
    "Start an agent on an issue or a prompt",
    "app --issue 42 --follow",
    'app --prompt "Add a --version flag" --branch version-flag',
    "app --prompt - < task.md",
  )
    .argument("<project>", "the project's name", nonEmpty)
    .option("-i, --issue <id>", "the issue, such as 42 or ENG-12", nonEmpty)
    .option("-p, --prompt <text>", "what to do; - reads standard input", nonEmpty)
    .option("-b, --branch <name>", "the branch to work on (default: a new one)", nonEmpty)
    .option("--base <name>", "the branch to start from and merge into (default: default_branch)", nonEmpty)
    .option("-r, --role <role>", "the session's role, which the agent is told", nonEmpty)
    .option(...FOLLOW_OPTION)
    .action(spawn);
}

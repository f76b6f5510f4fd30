import type { Command } from "commander";
import type { OutputOptions } from "../output.ts";
import { idMatching, nonEmpty, UsageError } from "../usage.ts";

export interface ProjectOptions extends OutputOptions {
  project?: string;
}

export interface WaitOptions extends OutputOptions {
  wait: boolean;
}

export const PROJECT_OPTION = [
  "--project <name>",
  "the project (default: this checkout's, or the only one)",
  nonEmpty,
] as const;
export const ONLY_PROJECT_OPTION = ["--project <name>", "only this project's", nonEmpty] as const;
export const AGENT_OPTION = [
  "--agent <name>",
  "the agent that writes the code (default: the project's)",
  nonEmpty,
] as const;
export const NO_WAIT_OPTION = ["--no-wait", "return at once, and leave the work to go on"] as const;
export const REASON_OPTION = ["--reason <text>", "what the next try is to do differently", nonEmpty] as const;

export const idOrPrefix = idMatching(/^#?[\w-]{1,100}$/, "an id, or its beginning");

/** For a command about one project, which is named as in `rondo status app`, or by `--project`. */
export function forProject<Options extends ProjectOptions>(
  command: Command,
  action: (options: Options) => Promise<void>,
  option: typeof PROJECT_OPTION | typeof ONLY_PROJECT_OPTION = PROJECT_OPTION,
): Command {
  const [flags, description, parse] = option;
  return command
    .argument("[project]", description, parse)
    .option(flags, "the same", parse)
    .action((project: string | undefined, options: Options) => {
      if (project && options.project && project !== options.project)
        throw new UsageError(`Name one project, and not both ${project} and ${options.project}`);
      return action({ ...options, project: project ?? options.project });
    });
}

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join } from "node:path";

export type Environment = Record<string, string>;

/** Rondo's own settings, and what ties a process to the terminal, repository or agent that started the runner. */
const WITHHELD =
  /^(RONDO_.*|TMUX|TMUX_PANE|CLAUDECODE|GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX)|(OLD)?PWD)$/;

/** What agents, checks and git inherit. No variable in it holds the runner's token, under any name. */
export function workEnvironment(env: NodeJS.ProcessEnv, runnerToken: string | null): Environment {
  const entries = Object.entries(env).flatMap(([name, value]) =>
    value === undefined || WITHHELD.test(name) || (runnerToken && value.includes(runnerToken))
      ? []
      : [[name, value]],
  );
  return Object.fromEntries(entries);
}

export function withoutVariables(env: Environment, names: string[] = []): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !names.includes(name)));
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch (error) {
    if (error instanceof Error && "syscall" in error) return false;
    throw error;
  }
}

/** A folder that the PATH names by a relative path does not count, since a workspace could hold it. */
export function findOnPath(program: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  return folders.map((folder) => join(folder, program)).find(isExecutable);
}

export function isOnPath(program: string, env: NodeJS.ProcessEnv): boolean {
  return findOnPath(program, env) !== undefined;
}

/** A path in the configuration may begin with `~`, which means the home folder on the runner's machine. */
export function expandHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, () => homedir());
}

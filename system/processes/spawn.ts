import { type ChildProcess, spawn } from "node:child_process";
import type { Environment } from "../environment.ts";

/** A program to start, with all that it is given. */
export interface Invocation {
  command: string;
  args: string[];
  cwd: string;
  env: Environment;
  /** With `terminal`, it shares this process's. Otherwise it leads a session of its own, and so has none. */
  stdio: "terminal" | ["pipe" | number, "pipe" | number, "pipe"];
}

/** Starts a program, either as it is or in a sandbox. A missing one shows as the child's `error` event. */
export type Spawn = (invocation: Invocation) => ChildProcess;

export const spawnDirectly: Spawn = ({ command, args, cwd, env, stdio }) =>
  spawn(
    command,
    args,
    stdio === "terminal" ? { cwd, env, stdio: "inherit" } : { cwd, env, stdio, detached: true },
  );

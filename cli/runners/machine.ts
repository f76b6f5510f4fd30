import { join, resolve } from "node:path";
import { grantsOf } from "../../src/core/model/settings/policies/sandbox.ts";
import { DEFAULT_SLOTS, machineSettings } from "../config/machine.ts";
import { defaultDataDir } from "../data-folder.ts";
import { configPath } from "../xdg.ts";
import { type DaemonOptions, runnerDataDir } from "./options.ts";

/** Where Rondo keeps tokens and settings on this machine, besides a runner's own folder. */
export function secretPaths(): string[] {
  return [defaultDataDir(), configPath("rondo")];
}

function offerOf({ slots, labels, sandbox }: Pick<DaemonOptions, "slots" | "labels" | "sandbox">) {
  const machine = machineSettings();
  return {
    slots: slots ?? machine.slots ?? DEFAULT_SLOTS,
    labels: labels ?? machine.labels ?? [],
    agentPaths: machine.agent ?? {},
    sandbox: grantsOf(machine.sandbox || sandbox),
    trustedCommands: machine.trusted_commands,
    secretPaths: secretPaths(),
  };
}

/** For the runner of `rondo start`. One with a data folder of its own keeps everything in it. */
export function localRunnerSettings(
  options: { slots?: number; data?: string; sandbox?: boolean },
  repositoryPath?: string | null,
) {
  const isUsual = options.data === undefined || resolve(options.data) === defaultDataDir();
  const { workspace_root, repository_path = repositoryPath } = machineSettings();
  const folders = {
    workspaceRoot: workspace_root ?? undefined,
    repositoryRoot: repository_path ?? undefined,
  };
  return { ...offerOf(options), ...(isUsual && folders) };
}

/** For `rondo runner`. Its folders are apart from the local runner's, since a session may move between the two. */
export function joinedRunnerSettings(options: DaemonOptions) {
  const { workspace_root, repository_path } =
    runnerDataDir(options) === runnerDataDir({}) ? machineSettings() : {};
  const inside = (root?: string | null): string | undefined =>
    root ? join(root, "joined-runner") : undefined;
  return {
    ...offerOf(options),
    workspaceRoot: options.workspaceRoot ? resolve(options.workspaceRoot) : inside(workspace_root),
    repositoryRoot: inside(repository_path),
  };
}

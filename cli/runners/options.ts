import { join, resolve } from "node:path";
import { defaultDataDir } from "../data-folder.ts";
import type { OutputOptions } from "../output.ts";
import { UsageError } from "../usage.ts";

export interface DaemonOptions extends OutputOptions {
  url?: string;
  token?: string;
  data?: string;
  name?: string;
  slots?: number;
  labels?: string[];
  sandbox?: boolean;
  personal?: boolean;
  workspaceRoot?: string;
  idleTimeout?: number;
}

const MAX_LABELS = 64;

/** Apart from the folder of the runner that `rondo start` runs, so that both can run on one machine. */
export function runnerDataDir({ data }: DaemonOptions): string {
  return resolve(data ?? join(defaultDataDir(), "joined-runner"));
}

export function checkLabels({ labels = [] }: DaemonOptions): void {
  if (labels.length > MAX_LABELS || labels.some((label) => label.length > MAX_LABELS)) {
    throw new UsageError(`A runner has up to ${MAX_LABELS} labels of up to ${MAX_LABELS} characters`);
  }
}

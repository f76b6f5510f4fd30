import type { RemoteControl, RemoteControlOrder } from "./remote-control.ts";

/** Begins the line that holds the answer, among whatever else the host's shell prints. */
export const ANSWER_PREFIX = "rondo:answer ";

export interface RunnerSettings {
  url: string;
  slots: number;
  labels: string[];
  idleTimeoutSecs: number;
  workspaceRoot: string | null;
}

export interface HostedRunner {
  id: string;
  /** Null when it does not run. */
  pid: number | null;
  /** Exists while it runs. */
  lockFile: string;
}

export interface Started {
  outcome: "started" | "restarted" | "running";
  pid: number;
  dataDir: string;
}

/** What `rondo node` asks of the copy of Rondo on the host. An order travels as JSON on standard input. */
export interface NodeOrders {
  /** Those of these runners that have a folder on the host. */
  find(order: { ids: string[] }): Promise<HostedRunner[]>;
  enrol(order: { id: string; url: string; token: string }): Promise<null>;
  start(order: { id: string; settings: RunnerSettings; timeoutSecs: number }): Promise<Started>;
  remoteControl(
    order: Omit<RemoteControlOrder, "folder"> & { id: string; folder: string | null },
  ): Promise<RemoteControl>;
  /** Resolves to whether any of them ran. */
  stop(order: { ids: string[] }): Promise<boolean>;
}

export type OrderAnswer = { result: unknown } | { error: string };

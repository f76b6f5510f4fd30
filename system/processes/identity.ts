import { listProcesses } from "./table.ts";

/** A pid alone is not enough to signal a process safely, because pids are used again. */
export interface ProcessId {
  pid: number;
  started: string;
}

export type Liveness = "alive" | "gone" | "unknown";

/** Null when no such process runs. */
export async function identify(pid: number): Promise<ProcessId | null> {
  const [row] = await listProcesses(pid);
  return row ? { pid, started: row.started } : null;
}

/** A probe that fails or times out gives `unknown`, on which nothing may be destroyed. */
export function liveness(id: ProcessId): Promise<Liveness> {
  return identify(id.pid).then(
    (found) => (found?.started === id.started ? "alive" : "gone"),
    () => "unknown",
  );
}

export async function identifySelf(): Promise<ProcessId> {
  const self = await identify(process.pid);
  if (!self) throw new Error("The system's process list does not show this process");
  return self;
}

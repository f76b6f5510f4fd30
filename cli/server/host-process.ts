import { once } from "node:events";
import { errorMessage } from "../../src/retry/transient.ts";
import type { WorkerdOptions } from "./workerd.ts";

export const HOST_COMMAND = "host-worker";

export type HostMessage =
  { type: "launched" } | { type: "ready"; url: string } | { type: "failed"; error: string };

function tell(message: HostMessage): void {
  process.send?.(message);
}

/** The child's side. It lives as long as its channel to `rondo start`, and Miniflare ends workerd on exit. */
export async function hostWorker(): Promise<void> {
  if (!process.connected) throw new Error("This command is for `rondo start` alone");
  process.on("disconnect", () => process.exit());

  const [options] = (await once(process, "message")) as [WorkerdOptions];
  try {
    const { startWorkerd } = await import("./workerd.ts");
    tell({ type: "ready", url: await startWorkerd(options, () => tell({ type: "launched" })) });
  } catch (error) {
    console.error(error);
    tell({ type: "failed", error: errorMessage(error) });
  }
}

import type { ChildProcess } from "node:child_process";

/**
 * Stops reading the child's output `drainMs` after it has exited, so that its `close` event always comes. A process
 * that it has left in the background would otherwise keep the pipes open.
 */
export function closeAfterExit(child: ChildProcess, drainMs: number): void {
  const close = (): void => {
    child.stdout?.destroy();
    child.stderr?.destroy();
  };
  // The immediate lets the event loop empty the pipes once more, however late the timer fires.
  child.once("exit", () => setTimeout(() => setImmediate(close), drainMs).unref());
}

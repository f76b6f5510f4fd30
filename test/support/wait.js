import { setTimeout as sleep } from "node:timers/promises";

/** Resolves to the first truthy result of `look`. `what` names it in the error, and may be a function. */
export async function until(what, look, { timeoutMs = 120_000 } = {}) {
  const deadline = Date.now() + timeoutMs;
  for (let pauseMs = 20; ; pauseMs = Math.min(pauseMs * 1.5, 300)) {
    const lookedAt = Date.now();
    const found = await look();
    if (found) return found;
    if (Date.now() > deadline)
      throw new Error(`Timed out waiting for ${typeof what === "function" ? await what() : what}`);
    // On a busy machine, looking must not take the time that the awaited work needs.
    await sleep(pauseMs + Math.min(4 * (Date.now() - lookedAt), 1000));
  }
}

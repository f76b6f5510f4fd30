export const USER_AGENT = "rondo";
export const REQUEST_TIMEOUT_MS = 20_000;

/** Waits for work that goes on by itself if it takes longer than this. */
export async function waitAtMost(patienceMs: number, work: Promise<unknown>): Promise<void> {
  const timer = new AbortController();
  const patience = scheduler.wait(patienceMs, { signal: timer.signal }).catch(() => "The work came first");
  await Promise.race([work, patience]).finally(() => timer.abort());
}

/** How often a runner without a socket asks for work. */
export const POLL_MS = 2000;

/** With nothing to say, a runner syncs only this often. Its socket's pings show that it is there. */
export const QUIET_SYNC_MS = 900_000;

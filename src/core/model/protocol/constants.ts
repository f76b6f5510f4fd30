/** The protocol's numbers and words. They are apart from its schemas, so that a runner need not load zod. */

/** Raised only when a runner can no longer work with servers of the version before. */
export const PROTOCOL_VERSION = 1;
/** Raised only when a server can no longer serve runners of that version. */
export const OLDEST_PROTOCOL_VERSION = 1;
/** A runner sends its version with every request. Without the header, it is 1. */
export const PROTOCOL_HEADER = "rondo-protocol";

export const REQUEST_ID_HEADER = "x-request-id";

/** A runner that holds a job syncs at least this often, which renews its leases. */
export const SYNC_INTERVAL_MS = 15_000;
export const LEASE_MS = 4 * SYNC_INTERVAL_MS;

/** The runner's socket: it sends `ping` and gets `pong`; `sync` asks it to sync now. */
export const SOCKET_PING = "ping";
export const SOCKET_PONG = "pong";
export const SOCKET_SYNC = "sync";

/** A runner clips what it reports to these sizes. */
export const MAX_REPORT_TEXT = 20_000;
export const MAX_REPORT_EXCERPT = 100_000;
export const MAX_REPORT_ITEMS = 100;
export const MAX_REPORT_LINE = 300;
export const MAX_CHECKPOINT_BYTES = 95 * 1024 * 1024;

export const MAX_PATCH_BYTES = 1024 * 1024;

/** The most that one uploaded chunk may hold. A chunk is whole lines of JSON, one entry each. */
export const MAX_CHUNK_BYTES = 1024 * 1024;

/** An activity's detail begins with this when the agent was refused a tool. */
export const DENIED = "Permission denied: ";

/** The messages that Rondo suggests to a person who wants a push that would otherwise be refused. */
export const DISCARD = "Discard the pushed work";
export const KEEP_PURGED = "Keep the purged commits";

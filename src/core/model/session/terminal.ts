import type { Status } from "../status.ts";

/** A browser cannot set a header on a socket. It offers two subprotocols: this one, and `bearer.<token>`. */
export const TERMINAL_PROTOCOL = "rondo.terminal";

/** `data` is safe to write to a terminal, and its lines end in CRLF. `?after=<cursor>` resumes after a frame. */
export type TerminalFrame =
  | { type: "output"; data: string; cursor: string }
  | { type: "status"; status: Status; detail: string; attention: string | null }
  | { type: "sent" }
  | { type: "error"; error: string };

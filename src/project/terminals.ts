import { reaches } from "../core/model/account/roles.ts";
import { Refusal } from "../core/model/refusal.ts";
import { type SessionView, terminalInputSchema } from "../core/model/session/session.ts";
import { TERMINAL_PROTOCOL, type TerminalFrame } from "../core/model/session/terminal.ts";
import { renderEntry } from "../core/model/session/transcript-text.ts";
import { acceptSocket, openSockets } from "../durable/socket.ts";
import { log } from "../log.ts";
import { errorMessage } from "../retry/transient.ts";
import { recordAudit } from "../store/accounts/audit.ts";
import { type Caller, recheckCaller } from "../store/accounts/tokens.ts";
import { database } from "../store/database.ts";
import { readTranscript, tailCursor } from "../store/files/transcripts.ts";
import type { Writer } from "./writer.ts";

/** A socket has no back-pressure, so all that a new viewer is sent may be in the object's memory at once. */
const SCROLLBACK_BYTES = 4 * 1024 * 1024;

const POLICY_VIOLATION = 1008;

export interface Viewer {
  sessionId: string;
  cursor: string;
  tokenId: string;
}

type TerminalUser = NonNullable<Caller["member"]>;

function sendFrame(socket: WebSocket, frame: TerminalFrame): void {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(frame));
}

function statusFrame({
  status,
  detail,
  attention,
}: Pick<SessionView, "status" | "detail" | "attention">): TerminalFrame {
  return { type: "status", status, detail, attention };
}

/** Sockets that show a session's transcript as it grows, and take typed lines as messages. */
export class Terminals {
  readonly #state: DurableObjectState;
  readonly #writer: Writer;
  readonly #steps = new WeakMap<WebSocket, Promise<void>>();

  constructor(state: DurableObjectState, writer: Writer) {
    this.#state = state;
    this.#writer = writer;
  }

  /** `recorded` is shown when the session has left the object. */
  open(
    viewer: Viewer,
    recorded: Pick<SessionView, "status" | "detail" | "attention">,
    offeredProtocols: string | null,
  ): Response {
    const usesProtocol = offeredProtocols?.includes(TERMINAL_PROTOCOL);
    const headers: HeadersInit = usesProtocol ? { "sec-websocket-protocol": TERMINAL_PROTOCOL } : {};
    const { socket, response } = acceptSocket(this.#state, [viewer.sessionId], headers);
    socket.serializeAttachment(viewer);
    this.#feed(socket, () => statusFrame(this.#writer.sessions.get(viewer.sessionId)?.shown ?? recorded));
    return response;
  }

  showOutput(sessionId: string): void {
    for (const socket of openSockets(this.#state, sessionId)) this.#feed(socket);
  }

  showStatus(views: SessionView[]): void {
    for (const view of views) {
      for (const socket of openSockets(this.#state, view.id)) this.#feed(socket, () => statusFrame(view));
    }
  }

  /** A socket's steps run one at a time, each with the role that its token has by then. */
  #enqueue(socket: WebSocket, step: (viewer: Viewer, member: TerminalUser) => Promise<void>): Promise<void> {
    const run = async (): Promise<void> => {
      const viewer: Viewer = socket.deserializeAttachment();
      const member = await this.#memberOf(socket, viewer);
      if (member) await step(viewer, member);
    };
    const fail = (error: unknown): void => {
      log("warn", "terminal closed", { error: errorMessage(error) });
      if (socket.readyState === WebSocket.OPEN) socket.close(1011, "The server failed. Connect again");
    };
    const done = (this.#steps.get(socket) ?? Promise.resolve()).then(run).catch(fail);
    this.#steps.set(socket, done);
    return done;
  }

  /** Closes a socket whose token has lost its power. */
  async #memberOf(socket: WebSocket, { tokenId }: Viewer): Promise<TerminalUser | null> {
    const member = (await recheckCaller(database(this.#writer.env), tokenId))?.member ?? null;
    if (!member && socket.readyState === WebSocket.OPEN)
      socket.close(POLICY_VIOLATION, "The token is expired or revoked");
    return member;
  }

  /** Output comes from R2 by the socket's own cursor, so what is old and what is live join without a gap. */
  #feed(socket: WebSocket, thenFrame?: () => TerminalFrame): void {
    void this.#enqueue(socket, async (viewer) => {
      if (viewer.cursor === "") await this.#skipToTail(socket, viewer);
      for (let more = true; more && socket.readyState === WebSocket.OPEN; ) {
        const page = await readTranscript(this.#writer.store, viewer.sessionId, viewer.cursor);
        const data = page.entries.map((entry) => `${renderEntry(entry)}\n`.replaceAll("\n", "\r\n")).join("");
        if (data !== "") sendFrame(socket, { type: "output", data, cursor: page.cursor });
        viewer.cursor = page.cursor;
        more = page.more;
      }
      socket.serializeAttachment(viewer);
      if (thenFrame) sendFrame(socket, thenFrame());
    });
  }

  async #skipToTail(socket: WebSocket, viewer: Viewer): Promise<void> {
    viewer.cursor = await tailCursor(this.#writer.store, viewer.sessionId, SCROLLBACK_BYTES);
    if (viewer.cursor === "") return;
    const data = `-- Earlier output is left out. To read it: rondo logs ${viewer.sessionId}\r\n`;
    sendFrame(socket, { type: "output", data, cursor: viewer.cursor });
  }

  /** A line that was typed just before the socket closed is still taken. */
  onMessage(socket: WebSocket, message: string | ArrayBuffer): Promise<void> {
    return this.#enqueue(socket, async ({ sessionId, tokenId }, { userId, name, role }) => {
      try {
        if (!reaches(role, "member"))
          throw new Refusal(403, "You may watch this session, and not type in it");
        const input = terminalInputSchema.safeParse(JSON.parse(String(message)));
        if (!input.success) throw new Refusal(400, 'Expected {"type": "message", "message": "..."}');
        const { message: text, interrupt } = input.data;
        const session = this.#writer.apply(sessionId, { type: "send", text, interrupt });
        if (!session) throw new Refusal(409, `Session ${sessionId} has ended`);

        const entry = { user_id: userId, user_name: name, token_id: tokenId, status: 200 };
        await recordAudit(this.#writer.store, {
          ...entry,
          action: "type in terminal",
          detail: sessionId,
        });
        sendFrame(socket, { type: "sent" });
      } catch (error) {
        if (!(error instanceof Refusal || error instanceof SyntaxError)) throw error;
        sendFrame(socket, { type: "error", error: error.message });
      }
    });
  }
}

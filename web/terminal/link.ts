import ReconnectingSocket from "partysocket/ws";
import { apiUrl, type Server } from "../../client/client.ts";
import { TERMINAL_PROTOCOL, type TerminalFrame } from "../../src/core/model/session/terminal.ts";
import { stripControl } from "../../src/core/model/text/outside.ts";

export interface Link {
  /** False while the socket is down. */
  send(message: string): boolean;
  close(): void;
}

function rows(text: string): string {
  return stripControl(text).replaceAll("\n", "\r\n");
}

/** A session's terminal socket, which resumes with no gap. `print` gets text whose only escapes are ours. */
export function openLink(server: Server, id: string, print: (text: string) => void): Link {
  let cursor = "";
  let isLost = false;
  const unanswered: string[] = [];
  const say = (text: string): void => print(`\x1b[3m-- ${rows(text)}\x1b[0m\r\n`);
  const socket = new ReconnectingSocket(
    () => apiUrl(server, `/sessions/${id}/terminal?after=${cursor}`).replace(/^http/, "ws"),
    [TERMINAL_PROTOCOL, ...(server.token ? [`bearer.${server.token}`] : [])],
    { minReconnectionDelay: 500, maxReconnectionDelay: 5000, connectionTimeout: 30_000 },
  );

  socket.onmessage = ({ data }) => {
    const frame: TerminalFrame = JSON.parse(data);
    if (isLost) say("Connected again");
    isLost = false;
    if (frame.type === "output") {
      cursor = frame.cursor;
      print(rows(frame.data));
    }
    if (frame.type === "sent") say(`Queued for the agent: ${unanswered.shift()}`);
    if (frame.type === "error") say(`${frame.error}. Not sent: ${unanswered.shift()}`);
  };
  socket.onclose = () => {
    if (!isLost) say("The connection is lost. Reconnecting…");
    isLost = true;
    for (const message of unanswered.splice(0)) say(`This may not have been sent: ${message}`);
  };

  return {
    send(message) {
      if (socket.readyState !== WebSocket.OPEN) return false;
      unanswered.push(message);
      socket.send(JSON.stringify({ type: "message", message }));
      return true;
    },
    close() {
      socket.onclose = null;
      socket.close();
    },
  };
}

/** Accepts a socket that does not keep the object awake. */
export function acceptSocket(
  state: DurableObjectState,
  tags: string[],
  headers: HeadersInit = {},
): { socket: WebSocket; response: Response } {
  const { 0: client, 1: socket } = new WebSocketPair();
  state.acceptWebSocket(socket, tags);
  return { socket, response: new Response(null, { status: 101, webSocket: client, headers }) };
}

/** The object also lists sockets that are closing. */
export function openSockets(state: DurableObjectState, tag: string): WebSocket[] {
  return state.getWebSockets(tag).filter((socket) => socket.readyState === WebSocket.OPEN);
}

import { randomUUID } from "node:crypto";
import { startRecordingServer } from "../recording-server.js";

const LINK_LIFE_MS = 60_000;

/** The storage host that job logs redirect to. Its links expire, and it refuses GitHub's credentials. */
export async function startLogHost() {
  const links = new Map();
  const server = await startRecordingServer(({ url, headers }) => {
    if (headers.authorization) return { status: 403, body: "Server failed to authenticate the request." };
    const link = links.get(url.searchParams.get("sig"));
    if (!link || link.expiresAt < Date.now()) return { status: 403, body: "Signature not valid." };
    return { status: 200, body: link.log };
  });

  function linkTo(log) {
    const signature = randomUUID();
    links.set(signature, { log, expiresAt: Date.now() + LINK_LIFE_MS });
    return `${server.url}/actions-results/job-logs.txt?sig=${signature}`;
  }

  return { ...server, linkTo };
}

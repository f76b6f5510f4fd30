/** Gives each session ten ports that no other session on the machine has while it runs. */
import { randomInt } from "node:crypto";
import { readdirSync } from "node:fs";
import { createServer, type Server } from "node:net";
import { dirname, join } from "node:path";
import { errorCode } from "../../system/files.ts";
import { sessionStateDir } from "../layout.ts";
import { recordFile, type Workspace } from "../workspaces/workspace.ts";

const PORT_COUNT = 10;
/** The range lies below the ports that the system hands out by itself. The port after a session's ten is its lock. */
const FIRST_PORT = 20_000;
const STRIDE = 20;
const BLOCKS = 600;

/** Null when the port is in use. */
function listen(port: number): Promise<Server | null> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on("error", (error) => (errorCode(error) === "EADDRINUSE" ? resolve(null) : reject(error)));
    server.listen(port, "127.0.0.1", () => resolve(server));
  });
}

/** The system releases the lock when this process ends, however that happens, and every runner here sees it. */
async function claim(first: number, { mustBeFree }: { mustBeFree: boolean }): Promise<Server | null> {
  const lock = await listen(first + PORT_COUNT);
  if (!lock || !mustBeFree) return lock;
  const trials = await Promise.all(portsFrom(first).map(listen));
  for (const trial of trials) trial?.close();
  if (!trials.includes(null)) return lock;
  lock.close();
  return null;
}

export function portsFrom(first: number): number[] {
  return Array.from({ length: PORT_COUNT }, (_, index) => first + index);
}

function portsOfOthers({ path }: Workspace): Set<number | undefined> {
  const [folder, ending] = [dirname(path), sessionStateDir("")];
  const names = readdirSync(folder).filter((name) => name.endsWith(ending));
  return new Set(
    names.map((name) => recordFile(join(folder, name.slice(0, -ending.length))).readIfWhole()?.port),
  );
}

/**
 * A session keeps its ports, since `post_create` may have written them down. They need not be free then: what listens
 * there may be the session's own, such as a container.
 */
export async function claimPorts(
  workspace: Workspace,
  notice: (text: string) => void,
): Promise<{ first: number; release(): void }> {
  const { port } = workspace.record;
  const kept = port && (await claim(port, { mustBeFree: false }));
  if (port && kept) return { first: port, release: () => kept.close() };

  const [start, taken] = [randomInt(BLOCKS), portsOfOthers(workspace)];
  const blocks = Array.from(
    { length: BLOCKS },
    (_, index) => FIRST_PORT + ((start + index) % BLOCKS) * STRIDE,
  );
  // The ports of a session that is waiting are given away only when no others are left.
  for (const first of blocks.sort((a, b) => Number(taken.has(a)) - Number(taken.has(b)))) {
    const lock = await claim(first, { mustBeFree: true });
    if (!lock) continue;
    workspace.update({ port: first });
    if (port) notice(`Another session has the ports from ${port} now, so this one's begin at ${first}`);
    return { first, release: () => lock.close() };
  }
  throw new Error(`No ten ports are free between ${FIRST_PORT} and ${FIRST_PORT + BLOCKS * STRIDE}`);
}

import { JsonFile } from "../../system/json-file.ts";
import { liveness, type ProcessId } from "../../system/processes/identity.ts";
import { dataFolder, defaultDataDir } from "../data-folder.ts";

/** Only a local server has this route. It answers with its data folder. */
export const LOCATOR_PATH = "/local/data-folder";

export interface LocalServer {
  url: string;
  /** The owner's. */
  token: string;
  dataDir: string;
  process: ProcessId;
}

async function serverIn(folder: string | null): Promise<LocalServer | null> {
  const server = folder ? new JsonFile<LocalServer>(dataFolder(folder).address).readIfWhole() : null;
  return server && (await liveness(server.process)) !== "gone" ? server : null;
}

/** The server in the default data folder, or else the one that this user started last. */
export async function findLocalServer(): Promise<LocalServer | null> {
  const server = await serverIn(defaultDataDir());
  if (server || process.env.RONDO_DATA) return server;
  // It needs `node:crypto`, which is slow to load.
  return serverIn((await import("./signpost.ts")).followSignpost());
}

/** The token is in the fragment, which a browser sends to no server. */
export function signedInLink({ url, token }: { url: string; token: string | null }): string {
  return `${url}/#token=${token}`;
}

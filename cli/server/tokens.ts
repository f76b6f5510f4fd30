import { hostname } from "node:os";
import { dataOf } from "../../client/client.ts";
import { JsonFile } from "../../system/json-file.ts";
import { clientFor } from "../connection.ts";
import type { DataFolder } from "../data-folder.ts";

interface LocalTokens {
  owner?: string;
  runner?: { runner_id: string; token: string };
}

function savedTokens(folder: DataFolder): LocalTokens {
  return new JsonFile<LocalTokens>(folder.tokens).readIfWhole() ?? {};
}

/** The saved token, so that links and scripts outlive a restart. A new one when the server no longer knows it. */
export async function ownerToken(folder: DataFolder, url: string, setupSecret: string): Promise<string> {
  const saved = savedTokens(folder);
  if (saved.owner) {
    const { status }: { status: number } = await clientFor({ url, token: saved.owner }).projects.$get();
    if (status !== 401) return saved.owner;
  }

  const { token } = await dataOf(
    clientFor({ url, token: null }).setup.$post({ json: { secret: setupSecret } }),
  );
  new JsonFile(folder.tokens).write({ ...saved, owner: token });
  return token;
}

/** The embedded runner keeps its identity, and with it its sessions, unless it was revoked. */
export async function runnerToken(
  folder: DataFolder,
  server: { url: string; token: string },
): Promise<string> {
  const client = clientFor(server);
  const saved = savedTokens(folder);
  const known = await dataOf(client.runners.$get());
  if (saved.runner && known.some(({ id }) => id === saved.runner?.runner_id)) return saved.runner.token;

  const invitation = await dataOf(client.runners["join-tokens"].$post({ json: {} }));
  const runner = await dataOf(
    client.runner.join.$post({ json: { token: invitation.token, name: hostname() } }),
  );
  new JsonFile(folder.tokens).write({ ...saved, runner });
  return runner.token;
}

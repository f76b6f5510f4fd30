import { createHash } from "node:crypto";
import { hostname } from "node:os";
import { join } from "node:path";
import { dataOf, type Server } from "../../client/client.ts";
import { linkHeaders } from "../../client/runner-headers.ts";
import { folderInUse, runnerLockFile } from "../../runner/entry/folders.ts";
import { JsonFile } from "../../system/json-file.ts";
import { lockHolder } from "../../system/lock.ts";
import { checkedUrl, clientFor, resolveServer } from "../connection.ts";
import { UsageError } from "../usage.ts";
import { type DaemonOptions, runnerDataDir } from "./options.ts";

export interface RunnerMembership {
  url: string;
  /** The runner's own. */
  token: string;
  /** A hash of the join token, so that the command of the first start can be run again. */
  joinedWith: string | null;
}

function hashOf(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

/** The runner's place on a server: the one that is saved in its folder, or a new one. */
export async function joinServer(options: DaemonOptions): Promise<RunnerMembership> {
  const file = new JsonFile<RunnerMembership>(join(runnerDataDir(options), "membership.json"));
  const saved = file.read();
  const address = (options.url ?? process.env.RONDO_URL)?.trim();
  const token = (options.token ?? process.env.RONDO_TOKEN)?.trim() || null;
  const url = address ? checkedUrl(address, options.url ? "--url" : "RONDO_URL") : saved?.url;

  const isNewToken =
    token !== null && /^rondo_(join|runner)_/.test(token) && hashOf(token) !== saved?.joinedWith;
  if (saved && saved.url === url && !isNewToken) return saved;

  // Joining again would spend the token, and replace the identity of the runner that is at work there.
  const holder = await lockHolder(runnerLockFile(runnerDataDir(options)));
  if (holder) throw new Error(folderInUse(runnerDataDir(options), holder.pid));

  const membership = await enrol(await serverFor(url, token), options.name ?? hostname());
  file.write(membership);
  return membership;
}

async function serverFor(url: string | undefined, token: string | null): Promise<Server> {
  if (url && token) return { url, token };
  const selected = await resolveServer();
  if (url && url !== selected.url) {
    throw new UsageError(`Give --token to join ${url}. Make one with \`rondo runner token\``);
  }
  return { url: selected.url, token: token ?? selected.token };
}

/** A user's token serves only to invite the runner, and is not kept. */
async function enrol({ url, token }: Server, name: string): Promise<RunnerMembership> {
  const joinedWith = token && hashOf(token);
  if (token?.startsWith("rondo_runner_")) return { url, token, joinedWith };

  const invitation = token?.startsWith("rondo_join_")
    ? { token }
    : await dataOf(clientFor({ url, token }).runners["join-tokens"].$post({ json: {} }));
  const json = { token: invitation.token, name };
  const joined = await dataOf(
    clientFor({ url, token: null }).runner.join.$post({ json }, { headers: linkHeaders() }),
  );
  return { url, token: joined.token, joinedWith };
}

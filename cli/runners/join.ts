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
import { ensurePersonal, requestJoinToken } from "./personal.ts";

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

function givenToken(options: DaemonOptions): string | null {
  return (options.token ?? process.env.RONDO_TOKEN)?.trim() || null;
}

function isForRunners(token: string | null): boolean {
  return /^rondo_(join|runner)_/.test(token ?? "");
}

/** With `--personal`, `owner` is the name of the only member whose jobs the runner takes. */
export async function joinServer(options: DaemonOptions): Promise<RunnerMembership & { owner?: string }> {
  const membership = await membershipFor(options);
  if (!options.personal) return membership;
  const self = await ensurePersonal(membership, () => userAt(membership.url, options));
  return { ...membership, owner: self.owner_name ?? self.owner_id ?? undefined };
}

/** The user who runs this command, as the runner's server knows them. */
async function userAt(url: string, options: DaemonOptions): Promise<Server> {
  // Without a flag, RONDO_TOKEN may be for another server than the one that the runner has joined.
  const token = options.token || options.url ? givenToken(options) : null;
  if (token && !isForRunners(token)) return { url, token };
  const selected = await resolveServer().catch(() => null);
  if (selected?.url !== url || isForRunners(selected.token))
    throw new Error(`You are not signed in to ${url}`);
  return selected;
}

/** The runner's place on a server: the one that is saved in its folder, or a new one. */
async function membershipFor(options: DaemonOptions): Promise<RunnerMembership> {
  const file = new JsonFile<RunnerMembership>(join(runnerDataDir(options), "membership.json"));
  const saved = file.read();
  const address = (options.url ?? process.env.RONDO_URL)?.trim();
  const token = givenToken(options);
  const url = address ? checkedUrl(address, options.url ? "--url" : "RONDO_URL") : saved?.url;

  const isNewToken = token !== null && isForRunners(token) && hashOf(token) !== saved?.joinedWith;
  if (saved && saved.url === url && !isNewToken) return saved;

  // Joining again would spend the token, and replace the identity of the runner that is at work there.
  const holder = await lockHolder(runnerLockFile(runnerDataDir(options)));
  if (holder) throw new Error(folderInUse(runnerDataDir(options), holder.pid));

  const membership = await enrol(await serverFor(url, token), options);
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
async function enrol({ url, token }: Server, options: DaemonOptions): Promise<RunnerMembership> {
  const joinedWith = token && hashOf(token);
  if (token?.startsWith("rondo_runner_")) return { url, token, joinedWith };

  const invitation = token?.startsWith("rondo_join_")
    ? { token }
    : await requestJoinToken({ url, token }, { personal: options.personal });
  const json = { token: invitation.token, name: options.name ?? hostname() };
  const joined = await dataOf(
    clientFor({ url, token: null }).runner.join.$post({ json }, { headers: linkHeaders() }),
  );
  return { url, token: joined.token, joinedWith };
}

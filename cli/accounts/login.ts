import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { dataOf, type Server } from "../../client/client.ts";
import { errorMessage, httpErrorIn, isTransient } from "../../src/retry/transient.ts";
import { checkedUrl, clientFor, connect, resolveServer } from "../connection.ts";
import { note, type OutputOptions, print } from "../output.ts";
import { findLocalServer } from "../server/address.ts";
import { UsageError } from "../usage.ts";
import { forgetLogin, type Login, savedLogin, saveLogin } from "./saved-login.ts";
import { askSecret } from "./secret-prompt.ts";

interface LoginOptions extends OutputOptions {
  claim?: boolean;
  approve?: string;
}

async function showIdentity(server: Server, options: OutputOptions, lead: string): Promise<void> {
  const identity = await dataOf(clientFor(server).auth.me.$get());
  const { user, organization } = identity;
  const text = `${lead}${user.name}, ${organization.role} of ${organization.name}, at ${server.url}`;
  print(options, { ...identity, url: server.url }, () => text);
}

/** A token that the server has dropped already needs no revoking. */
export async function revoke(login: Login): Promise<void> {
  try {
    await dataOf(clientFor(login).auth["sign-out"].$post());
  } catch (error) {
    if (httpErrorIn(error)?.status === 401) return;
    note(`warning: The token for ${login.url} is forgotten, but was not revoked: ${errorMessage(error)}`);
  }
}

/** Saves the login in place of the one before, which is revoked. */
export async function keepLogin(login: Login, options: OutputOptions): Promise<void> {
  const before = savedLogin();
  saveLogin(login);
  if (before) await revoke(before);
  if (process.env.RONDO_TOKEN) note("note: RONDO_TOKEN is set, and comes before the saved login");
  await showIdentity(login, options, "Logged in as ");
}

async function serverToLogInTo(given: string | undefined): Promise<string> {
  if (given !== undefined) return checkedUrl(given, "The server");
  const named = process.env.RONDO_URL?.trim();
  const url = named ? checkedUrl(named) : (savedLogin() ?? (await findLocalServer()))?.url;
  if (!url) throw new UsageError("Name the server, as in: rondo login https://rondo.example.com");
  return url;
}

async function claim(url: string): Promise<string> {
  const secret = process.env.RONDO_SETUP_SECRET?.trim() || (await askSecret("Setup secret: "));
  if (!secret) throw new UsageError("Give the setup secret in RONDO_SETUP_SECRET, or on standard input");
  return (await dataOf(clientFor({ url, token: null }).setup.$post({ json: { secret } }))).token;
}

async function byDeviceCode(url: string): Promise<string> {
  const { device } = clientFor({ url, token: null }).auth;
  const begun = await dataOf(device.$post({ json: { name: hostname().slice(0, 100) || "rondo" } }));
  note(`Open ${begun.verification_uri} and enter the code ${begun.user_code}`);

  const deadline = Date.now() + begun.expires_in * 1000;
  while (Date.now() < deadline) {
    await sleep(begun.interval * 1000);
    try {
      const { token } = await dataOf(device.token.$post({ json: { device_code: begun.device_code } }));
      if (token) return token;
    } catch (error) {
      if (httpErrorIn(error) && !isTransient(error)) throw error;
      note(`warning: ${errorMessage(error)}`);
    }
  }
  throw new Error("Nobody approved the code in time. Run `rondo login` again");
}

async function approve(user_code: string, options: OutputOptions): Promise<void> {
  const approved = await dataOf((await connect()).auth.device.approve.$post({ json: { user_code } }));
  print(options, approved, ({ name }) => `${name} now acts as you`);
}

export async function login(given: string | undefined, options: LoginOptions): Promise<void> {
  if (options.approve !== undefined) {
    if (given) throw new UsageError("--approve takes no URL: it uses the server that you are logged in to");
    return approve(options.approve, options);
  }
  const url = await serverToLogInTo(given);
  await keepLogin({ url, token: await (options.claim ? claim(url) : byDeviceCode(url)) }, options);
}

export async function logout(options: OutputOptions): Promise<void> {
  const saved = savedLogin();
  if (saved) await revoke(saved);
  forgetLogin();
  print(options, "signed out", () => (saved ? `Logged out of ${saved.url}` : "There was no saved login"));
}

export async function whoami(options: OutputOptions): Promise<void> {
  await showIdentity(await resolveServer(), options, "");
}

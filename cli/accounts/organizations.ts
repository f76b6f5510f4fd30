import { dataOf, type Server } from "../../client/client.ts";
import { httpErrorIn, isTransient } from "../../src/retry/transient.ts";
import { clientFor, connect, resolveServer } from "../connection.ts";
import { type OutputOptions, print, table } from "../output.ts";
import { inPath } from "../usage.ts";
import { keepLogin, revoke } from "./login.ts";
import { forgetLogin, type Login, savedLogin, saveLogin } from "./saved-login.ts";

export async function list(options: OutputOptions): Promise<void> {
  print(options, await dataOf((await connect()).organizations.$get()), (all) =>
    table(
      ["ID", "NAME", "ROLE", ""],
      all.map(({ id, name, role, current }) => [id, name, role, current ? "current" : ""]),
    ),
  );
}

export async function create(name: string, options: OutputOptions): Promise<void> {
  const made = await dataOf((await connect()).organizations.$post({ json: { name } }));
  print(options, made, ({ id }) => `Created ${made.name}. To work in it: rondo org switch ${id}`);
}

async function loginTo(server: Server, key: string): Promise<Login> {
  const param = { id: inPath(key) };
  const { token } = await dataOf(clientFor(server).organizations[":id"].switch.$post({ param }));
  if (!token) throw new Error("That token is a browser's cookie. Use `rondo login`");
  return { url: server.url, token };
}

export async function switchOn(server: Server, key: string, options: OutputOptions): Promise<void> {
  await keepLogin(await loginTo(server, key), options);
}

export async function enter(key: string, options: OutputOptions): Promise<void> {
  await switchOn(await resolveServer(), key, options);
}

/** Leaving revokes the saved login, which may be the user's only one. So a login to another organization is saved first. */
async function leaveFor(saved: Login, organizationId: string): Promise<void> {
  const next = await loginTo(saved, organizationId);
  saveLogin(next);
  try {
    await dataOf(clientFor(saved).membership.$delete());
  } catch (error) {
    // After any failure but a refusal, the user may have left.
    if (httpErrorIn(error) && !isTransient(error)) {
      saveLogin(saved);
      await revoke(next);
    }
    throw error;
  }
}

export async function leave(options: OutputOptions): Promise<void> {
  const [server, saved] = [await resolveServer(), savedLogin()];
  const client = clientFor(server);
  const isSaved = saved?.token === server.token;
  const other = isSaved && (await dataOf(client.organizations.$get())).find(({ current }) => !current);
  if (other) {
    await leaveFor(saved, other.id);
    return print(options, "left", () => `You have left the organization, and now work in ${other.name}`);
  }

  const left = await dataOf(client.membership.$delete());
  if (isSaved) forgetLogin();
  print(options, left, () => "You have left the organization");
}

export async function signUp(
  sign_up: "open" | "invitation" | undefined,
  options: OutputOptions,
): Promise<void> {
  const { auth } = await connect();
  const mode = sign_up
    ? await dataOf(auth["sign-up"].$put({ json: { sign_up } }))
    : (await dataOf(auth.status.$get())).sign_up;
  print(
    options,
    mode,
    () => `Sign-up is ${mode === "open" ? "open to every GitHub account" : "by invitation"}`,
  );
}

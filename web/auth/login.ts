import { useSyncExternalStore } from "react";
import { type Client, createClient, dataOf } from "../../client/client.ts";
import { isTokenRefused } from "../api/errors.ts";
import { recall, remember } from "../ui/storage.ts";
import { createStore } from "../ui/store.ts";

const KEY = "rondo.token";

export interface BrowserLogin {
  token: string | null;
  /** The cookie is used only when there is no token. Scripts cannot read it, so the server is asked whether it is valid. */
  cookie: "unknown" | "valid" | "none";
  /** Why the last token or cookie was given up. */
  refusal: string | null;
}

const login = createStore<BrowserLogin>({
  token: recall("localStorage", KEY),
  cookie: "unknown",
  refusal: null,
});

function publish(change: Partial<BrowserLogin>): void {
  login.set({ ...login.get(), ...change });
}

// Signing in or out in one tab does it in all.
window.addEventListener("storage", ({ key }) => {
  if (key === KEY || key === null)
    publish({ token: recall("localStorage", KEY), cookie: "unknown", refusal: null });
});

/** With a null token, the browser sends the cookie. */
export function clientWith(token: string | null): Client {
  return createClient({ url: location.origin, token });
}

export function useLogin(): BrowserLogin {
  return useSyncExternalStore(login.subscribe, login.get);
}

export function currentToken(): string | null {
  return login.get().token;
}

export function keepToken(token: string): void {
  remember("localStorage", KEY, token);
  publish({ token, refusal: null });
}

export async function lookForCookie(): Promise<void> {
  const response = await clientWith(null)
    .auth.me.$get()
    .catch(() => null);
  if (login.get().cookie === "unknown") publish({ cookie: response?.ok ? "valid" : "none" });
}

/** Gives up the token, or without one the cookie, in this page only. */
export function forget(refusal: string | null): void {
  remember("localStorage", KEY, null);
  publish({ token: null, cookie: login.get().token ? "unknown" : "none", refusal });
}

export function showRefusal(refusal: string): void {
  publish({ refusal });
}

/** The cookie is revoked. A link's token is only forgotten, because the `rondo` command uses it too. */
export async function signOut(): Promise<void> {
  await dataOf(clientWith(null).auth["sign-out"].$post()).catch((error: unknown) => {
    if (login.get().token === null && !isTokenRefused(error)) throw error;
  });
  forget(null);
}

/** Whether the text can be sent in an HTTP header as a token. */
export function looksLikeToken(text: string): boolean {
  return /^[!-~]{1,500}$/.test(text);
}

/** Keeps the token once the server has taken it. Otherwise it throws, and nothing changes. */
export async function signIn(token: string): Promise<void> {
  await dataOf(clientWith(token).projects.$get());
  keepToken(token);
}

/** Exchanges a token that was issued to this page for a cookie, and revokes the token so that no script can use it. */
export async function tradeForCookie(token: string): Promise<void> {
  const { auth } = clientWith(token);
  await dataOf(auth.cookie.$post());
  await dataOf(auth["sign-out"].$post());
  remember("localStorage", KEY, null);
  publish({ token: null, cookie: "valid", refusal: null });
}

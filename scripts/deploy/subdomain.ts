import { errorMessage } from "../../src/retry/transient.ts";
import { ask } from "./wrangler.ts";

const TIMEOUT_MS = 20_000;
/** Cloudflare's codes for an account that has no subdomain. */
const NO_SUBDOMAIN = [10007, 10063];

type Login = { token: string } | { key: string; email: string };

/** The account that Wrangler will use. Undefined when there are several, and Wrangler will ask. */
async function findAccount(configured: string | undefined): Promise<string | undefined> {
  const named = configured || process.env.CLOUDFLARE_ACCOUNT_ID;
  if (named) return named;
  const accounts = (await ask<{ accounts: { id: string }[] }>(["whoami", "--json"]))?.accounts;
  return accounts?.length === 1 ? accounts[0]?.id : undefined;
}

/** Wrangler has no command for this, so the API is called with Wrangler's login. */
async function hasSubdomain(account: string): Promise<boolean> {
  const login = await ask<Login>(["auth", "token", "--json"]);
  if (!login) throw new Error("Wrangler is not logged in");
  const headers: Record<string, string> =
    "token" in login
      ? { authorization: `Bearer ${login.token}` }
      : { "x-auth-key": login.key, "x-auth-email": login.email };
  const api = process.env.CLOUDFLARE_API_BASE_URL || "https://api.cloudflare.com/client/v4";
  const init = { headers, redirect: "error", signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
  const response = await fetch(`${api}/accounts/${account}/workers/subdomain`, init);
  if (response.ok) return true;

  const { errors = [] } = (await response.json()) as { errors?: { code: number }[] };
  if (errors.some(({ code }) => NO_SUBDOMAIN.includes(code))) return false;
  throw new Error(`Cloudflare answered ${response.status}`);
}

function remedy(account = "?to=/:account"): string {
  return `Register one, which is free, at https://dash.cloudflare.com/${account}/workers/onboarding`;
}

/**
 * Cloudflare takes no Worker from an account without a workers.dev subdomain, even one that will not use it.
 * A token may be unable to read the subdomain and still deploy, so only a definite no stops the deploy.
 */
export async function requireSubdomain(configuredAccount: string | undefined): Promise<void> {
  let account: string | undefined;
  try {
    account = await findAccount(configuredAccount);
    if (!account) throw new Error("Set CLOUDFLARE_ACCOUNT_ID to say which account is meant");
    if (await hasSubdomain(account)) return;
  } catch (error) {
    const advice = `If the Worker is refused with the code 10063, the account has none. ${remedy(account)}`;
    process.stderr.write(
      `warning: The workers.dev subdomain was not checked. ${errorMessage(error)}\n${advice}\n`,
    );
    return;
  }
  const need = "Cloudflare needs one before it takes a Worker, although Rondo will not be reachable there";
  throw new Error(
    `The account has no workers.dev subdomain. ${need}. Nothing was changed.\n${remedy(account)}`,
  );
}

import { z } from "zod";
import type { Env } from "../../../env.ts";
import { nowIso } from "../../../store/database.ts";
import type { GitHubApp } from "../../../store/github/app.ts";
import { seal } from "../../../store/vault/vault.ts";
import { apiUrlOf } from "../addresses.ts";
import { send } from "../client.ts";

const PERMISSIONS = {
  /** Job logs, and running a flaky job again. */
  actions: "write",
  checks: "read",
  /** Pushes and merges. */
  contents: "write",
  issues: "write",
  /** Whether the person who links an organization's installation owns the organization. */
  members: "read",
  metadata: "read",
  pull_requests: "write",
  statuses: "read",
};

/** GitHub sends `installation` to every App unasked. */
const EVENTS = [
  "check_run",
  "issue_comment",
  "issues",
  "pull_request",
  "pull_request_review",
  "pull_request_review_comment",
  "pull_request_review_thread",
  "push",
  "status",
];

function isLoopback(url: string): boolean {
  return /^(localhost|127\.[\d.]+|\[::1\])$/.test(new URL(url).hostname);
}

/** `origin` is the server's, as a browser sees it. */
export function manifestOf(
  origin: string,
  githubUrl: string,
  { name, workflows }: { name: string; workflows: boolean },
): Record<string, unknown> {
  const api = `${origin}/api/v1`;
  // GitHub refuses a manifest whose webhook it cannot reach. Rondo then polls.
  const isReachable = !isLoopback(origin) || isLoopback(githubUrl);
  return {
    name,
    url: origin,
    description: "Takes an issue to a merged pull request with coding agents",
    // Only the account that owns a private App can install it or sign in with it.
    public: true,
    redirect_url: `${api}/github/app/callback`,
    callback_urls: [`${api}/auth/github/callback`, `${api}/github/link/callback`],
    setup_url: `${api}/github/link/installed`,
    default_permissions: { ...PERMISSIONS, ...(workflows && { workflows: "write" }) },
    ...(isReachable && { hook_attributes: { url: `${api}/webhooks/github-app` }, default_events: EVENTS }),
  };
}

const conversionSchema = z.object({
  id: z.number(),
  slug: z.string(),
  client_id: z.string(),
  client_secret: z.string(),
  webhook_secret: z.string().nullish(),
  pem: z.string(),
});

/** Trades the code that GitHub gave the browser for the new App, with its secrets sealed. */
export async function convertManifest(env: Env, githubUrl: string, code: string): Promise<GitHubApp> {
  const { data } = await send("POST", `${apiUrlOf(githubUrl)}/app-manifests/${code}/conversions`, null);
  const { id, slug, client_id, client_secret, webhook_secret, pem } = conversionSchema.parse(data);
  return {
    id: "app",
    app_id: id,
    slug,
    github_url: githubUrl,
    client_id,
    private_key: await seal(env, pem),
    client_secret: await seal(env, client_secret),
    webhook_secret: webhook_secret ? await seal(env, webhook_secret) : null,
    created_at: nowIso(),
  };
}

import { Refusal } from "../../core/model/refusal.ts";
import { baseUrlSchema } from "../../core/model/settings/values/url.ts";
import type { Env } from "../../env.ts";

/** The GitHub on which the operator creates the App. */
export function configuredGitHub(env: Env): string {
  const { data: url } = baseUrlSchema.safeParse(env.RONDO_GITHUB_URL || "https://github.com");
  if (!url) throw new Refusal(400, "RONDO_GITHUB_URL must be an address such as https://github.example.com");
  return new URL(url).origin;
}

function isCloud(githubUrl: string): boolean {
  return /^github\.com$|\.ghe\.com$/.test(new URL(githubUrl).hostname);
}

/** The API of github.com and of GHE.com is on a host of its own. */
export function apiUrlOf(githubUrl: string): string {
  return isCloud(githubUrl) ? `https://api.${new URL(githubUrl).hostname}` : `${githubUrl}/api/v3`;
}

export function appPage({ github_url, slug }: { github_url: string; slug: string }): string {
  return `${github_url}/${isCloud(github_url) ? "apps" : "github-apps"}/${slug}`;
}

export function gitOriginOf(apiUrl: string): string {
  const url = new URL(apiUrl);
  if (url.pathname === "/") url.hostname = url.hostname.replace(/^api\./, "");
  return url.origin;
}

/** The entries of `sandbox.network`. They are apart from the schemas, so that a runner need not load zod. */

/** The hosts that each package manager downloads from, by the short name that stands for them. */
export const REGISTRIES: Record<string, string[]> = {
  npm: ["registry.npmjs.org", "registry.yarnpkg.com", "repo.yarnpkg.com"],
  pypi: ["pypi.org", "files.pythonhosted.org"],
  crates: ["crates.io", "index.crates.io", "static.crates.io"],
  go: ["proxy.golang.org", "sum.golang.org"],
  rubygems: ["rubygems.org", "index.rubygems.org"],
  maven: ["repo.maven.apache.org", "repo1.maven.org"],
  gradle: ["services.gradle.org", "plugins.gradle.org", "plugins-artifacts.gradle.org"],
  nuget: ["api.nuget.org"],
};

export interface HostRule {
  /** In lower case, and an IPv6 address without brackets. `*.example.com` stands for the names below that one. */
  host: string;
  /** Null for any. */
  port: number | null;
}

const ENTRY = /^(?:\[([\da-f:.]+)\]|((?:\*\.)?[a-z\d_-]+(?:\.[a-z\d_-]+)*))(?::(\d{1,5}))?$/;

export function isRegistry(entry: string): boolean {
  return Object.hasOwn(REGISTRIES, entry);
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|::1)$/.test(host);
}

/** Null when the entry is neither `host` nor `host:port`. */
export function parseHost(entry: string): HostRule | null {
  const [, address, host = address, digits] = ENTRY.exec(entry.toLowerCase()) ?? [];
  const port = digits === undefined ? null : Number(digits);
  return host && port !== 0 && (port ?? 0) <= 65_535 ? { host, port } : null;
}

export function hostRules(entries: string[]): HostRule[] {
  const hosts = entries.flatMap((entry) => (isRegistry(entry) && REGISTRIES[entry]) || entry);
  return hosts.flatMap((entry) => parseHost(entry) ?? []);
}

export function covers(rule: HostRule, { host, port }: HostRule): boolean {
  if (rule.port !== null && rule.port !== port) return false;
  if (isLoopback(rule.host)) return isLoopback(host);
  return rule.host.startsWith("*.") ? host.endsWith(rule.host.slice(1)) : host === rule.host;
}

/** The entry that a person would add in order to reach the host. */
export function entryFor(host: string, port: number): string {
  const name = host.includes(":") ? `[${host}]` : host;
  if (isLoopback(host) || (port !== 80 && port !== 443)) return `${name}:${port}`;
  return Object.keys(REGISTRIES).find((registry) => REGISTRIES[registry]?.includes(host)) ?? name;
}

export interface Destination {
  host: string;
  port: number;
}

export function destinationOf({ hostname, port, protocol }: URL): Destination {
  return {
    host: hostname.replace(/^\[|\]$|\.$/g, ""),
    port: Number(port) || (protocol === "https:" ? 443 : 80),
  };
}

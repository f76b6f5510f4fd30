const REMOTE = /^(?:(\w+):\/\/)?(?:[^@/]+@)?([^/:]+)(?:(:\d+)\/|:\/?|\/)([^/].*)\/([^/]+?)(?:\.git)?\/?$/;

export interface RemoteAddress {
  host: string;
  /** Where the server's pages are. A remote over SSH does not say, so HTTPS is assumed. */
  origin: string;
  /** All of the path before the repository's name. It has slashes for a nested group, or a server under a path. */
  owner: string;
  repo: string;
}

/** The parts of `git@host:owner/repo.git` or `https://host/owner/repo`. */
export function parseRemote(url: string): RemoteAddress | null {
  const [, scheme = "", host, port = "", owner, repo] = REMOTE.exec(url) ?? [];
  if (!host || !owner || !repo) return null;
  return {
    host,
    origin: /^https?$/.test(scheme) ? `${scheme}://${host}${port}` : `https://${host}`,
    owner,
    repo,
  };
}

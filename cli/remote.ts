const REMOTE = /^(?:\w+:\/\/)?(?:[^@/]+@)?([^/:]+)(?::\d+\/|[:/])([^/]+)\/([^/]+?)(?:\.git)?\/?$/;

export interface RemoteAddress {
  host: string;
  owner: string;
  repo: string;
}

/** The parts of `git@host:owner/repo.git` or `https://host/owner/repo`. Null for a path. */
export function parseRemote(url: string): RemoteAddress | null {
  const [, host, owner, repo] = REMOTE.exec(url) ?? [];
  return host && owner && repo ? { host, owner, repo } : null;
}

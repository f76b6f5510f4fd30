/**
 * What a repository's reviews and dismissals are kept under. Its addresses for SSH and HTTPS give the same key,
 * so that everybody's clone and the project share one history.
 */
export function repositoryKey(address: string): string {
  const bare = address.replace(/^file:\/\//i, "").replace(/\/*(\.git)?\/*$/, "");
  const [, host, path] =
    /^[\w+]+:\/\/(?:[^/]*@)?([^/]+?)(?::\d*)?\/+(.*)$/.exec(bare) ??
    /^(?:[^/]*@)?([^/:]+):\/*(.*)$/.exec(bare) ??
    [];
  return host ? `${host}/${path}`.toLowerCase() : bare;
}

/** The branch whose rounds a pull request's reviews are. A fork's branch may have any name, also `main`. */
export function seriesOfPull(id: string, branch: string, isFork: boolean): string {
  return isFork ? `pull/${id}` : branch;
}

export const DRAFT_PREFIX = /^\s*(\[draft\]|\(draft\)|draft:)\s*/i;

export function openMergeRequests(project) {
  return project.merge_requests.filter(({ state }) => state === "opened");
}

export function touch(issuable) {
  issuable.updatedAt = issuable.project.site.now();
}

export function webUrl({ site, path }, rest) {
  return `${site.url}/${path}${rest ? `/-/${rest}` : ""}`;
}

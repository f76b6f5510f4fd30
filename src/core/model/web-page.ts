/** The page of a pull request or an issue, as its URL describes it. */
export interface WebPage {
  kind: "pull" | "issue";
  /** With the port, if the URL has one. */
  host: string;
  /** In lower case: `owner/repo`, after any path that the server is installed under. For Linear, the workspace. */
  home: string;
  /** `57` or `ENG-12`. */
  id: string;
}

const SECTION = "(?<section>pulls?|merge_requests|issues|work_items)";
const NUMBER = "(?<id>[1-9]\\d{0,9})(?:[/.].*)?";

/** A nested group may be called `issues` or `pull`, so GitLab's separator is looked for first. */
const PATHS = [
  new RegExp(`^/(?<home>.+?)/-/${SECTION}/${NUMBER}$`),
  new RegExp(`^/(?<home>[^/]+/.+?)/${SECTION}/${NUMBER}$`),
  /^\/(?<home>[^/]+)\/(?<section>issue)\/(?<id>[a-z0-9]{1,20}-\d{1,10})(?:\/.*)?$/i,
];

/** What follows the id, such as `/files`, a query or a fragment, is ignored. Null for any other text. */
export function parsePage(text: string): WebPage | null {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return null;
  const { host, pathname } = new URL(text);
  const { home, section, id } = PATHS.map((path) => path.exec(pathname)?.groups).find(Boolean) ?? {};
  if (!home || !section || !id) return null;
  return {
    kind: /^(pull|merge)/.test(section) ? "pull" : "issue",
    host: host.replace(/^www\./, ""),
    home: home.toLowerCase(),
    id: id.toUpperCase(),
  };
}

export function isIssueUrl(text: string): boolean {
  return parsePage(text)?.kind === "issue";
}

/** Whether the URL leads to a page of the same repository or workspace. */
export function sharesHome(page: WebPage, url: string | null): boolean {
  const other = parsePage(url ?? "");
  return other?.host === page.host && other.home === page.home;
}

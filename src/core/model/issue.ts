import type { TrackerName } from "./settings/services/tracker-names.ts";

/** An issue as a tracker shows it, with only the comments of people whom the project trusts. */
export interface Issue {
  tracker: TrackerName;
  /** As people write it: `42` or `ENG-12`. */
  id: string;
  /** The tracker's own id, which outlasts a renamed repository. */
  uid?: string;
  title: string;
  body: string;
  url: string;
  open: boolean;
  labels: string[];
  comments: { author: string; body: string }[];
  /** The addresses of images that are shown with it, and that its text does not name. */
  attachments?: string[];
  /** What follows "Closes" in a pull request. */
  reference: string;
}

/** An id such as `42` is unique only within its repository. One such as `ENG-12` is complete by itself. */
export function isNumbered({ id }: { id: string }): boolean {
  return /^\d+$/.test(id);
}

/** How far the work on an issue has come. */
export type IssueStage = "started" | "review" | "done";

export type IssueLink = Pick<Issue, "tracker" | "id" | "uid" | "url" | "reference">;

export function linkOf({ tracker, id, uid, url, reference }: Issue): IssueLink {
  return { tracker, id, uid, url, reference };
}

/** The address up to the id. Linear follows that with words from the title, which can change. */
function homeOf({ url, id }: IssueLink): string {
  return `${url}/`.split(`/${id}/`).slice(0, -1).join().toLowerCase();
}

/** Two repositories or workspaces can each have an issue with the same id. */
export function isSameIssue(a: IssueLink, b: IssueLink): boolean {
  if (a.tracker !== b.tracker || a.id !== b.id) return false;
  if (a.uid && b.uid) return a.uid === b.uid && a.url.split("/")[2] === b.url.split("/")[2];
  return homeOf(a) === homeOf(b);
}

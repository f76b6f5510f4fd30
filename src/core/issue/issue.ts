/** An issue as a tracker shows it, with only the comments of people whom the project trusts. */
export interface Issue {
  tracker: "github" | "linear";
  /** As people write it: `42` or `ENG-12`. */
  id: string;
  title: string;
  body: string;
  url: string;
  open: boolean;
  labels: string[];
  comments: { author: string; body: string }[];
  /** What follows "Closes" in a pull request. */
  reference: string;
}

/** How far the work on an issue has come. */
export type Stage = "started" | "review" | "done";

export type IssueLink = Pick<Issue, "tracker" | "id" | "url" | "reference">;

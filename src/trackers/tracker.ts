import type { z } from "zod";
import type { IssueRecord } from "../core/model/backlog/item.ts";
import type { Issue, IssueLink, Stage } from "../core/model/issue.ts";

interface Progress {
  /** Null when the stage is as it was. */
  newStage: Stage | null;
  pull: { number: number; url: string } | null;
  /** The status, in Markdown. */
  comment: string;
  /** Other projects write to the same issue. */
  isShared: boolean;
}

export interface Tracker {
  /** Null when there is no such issue. */
  fetchIssue(id: string): Promise<Issue | null>;
  /** May be repeated. False, with nothing written, when the tracker has another issue under that id. */
  update(issue: IssueLink, progress: Progress): Promise<boolean>;
}

export interface IssueQuery {
  /** Only those changed from then on. */
  since: number | null;
  /** A tracker may give others too. */
  state: "open" | "closed" | "all";
  /** The last page's `next`. */
  cursor: string | null;
}

export interface IssuePage {
  issues: IssueRecord[];
  /** A line for each that could not be read. */
  failures: string[];
  next: string | null;
}

/** A tracker's issues, for intake. Each call makes one request. */
export interface IssueSource {
  tracker: "github" | "linear";
  repository: string;
  page(query: IssueQuery): Promise<IssuePage>;
  /** Null when there is no such issue. */
  one(id: string): Promise<IssueRecord | null>;
}

/** One issue that does not fit holds up no other. `schema` gives null for what is no issue. */
export function readIssues<Raw>(
  raws: Raw[],
  schema: z.ZodType<IssueRecord | null>,
  nameOf: (raw: Raw) => string,
): Omit<IssuePage, "next"> {
  const page = { issues: [] as IssueRecord[], failures: [] as string[] };
  for (const raw of raws) {
    const { data, error } = schema.safeParse(raw);
    const [problem] = error?.issues ?? [];
    if (problem) page.failures.push(`${nameOf(raw)}: ${problem.path.join(".")}: ${problem.message}`);
    if (data) page.issues.push(data);
  }
  return page;
}

import type { z } from "zod";
import type { IssueRecord } from "../core/model/backlog/item.ts";
import type { Issue, IssueLink, IssueStage } from "../core/model/issue.ts";
import type { TrackerName } from "../core/model/settings/services/tracker-names.ts";
import type { ProjectSettings } from "../core/model/settings/settings.ts";
import type { ForgeHost } from "../forges/host.ts";
import type { IssueImage } from "../forges/rest/images.ts";

/** The issues of one project. An id is a string as people write it. Every call may be repeated without harm. */
export interface Tracker {
  name: TrackerName;
  /** The `owner/repo` or the team whose issues these are. Empty when the project takes all that it can see. */
  repository: string;
  capabilities: TrackerCapabilities;
  /** One page of issues for the backlog, from one request. */
  page(query: IssueQuery): Promise<IssuePage>;
  /** One issue for the backlog. Null when there is no such issue in `repository`. */
  record(id: string): Promise<IssueRecord | null>;
  /** One issue for an agent, with its trusted comments. Null when there is no such issue. */
  fetchIssue(id: string): Promise<Issue | null>;
  /** How an issue or a pull request stands, for work that waits for it. Null when there is no such thing. */
  standing(id: string, isPull: boolean): Promise<IssueStanding | null>;
  /** The addresses of the issues that block this one, by the tracker's own relations. */
  blockers(id: string): Promise<string[]>;
  /** An image that the issue shows, if the tracker stores it. `address` is as the issue has it. Throws a `Refusal` otherwise. */
  fetchImage(link: IssueLink, address: string): Promise<IssueImage>;
  /** Whether people outside the team may be able to read its issues. */
  isPublic(): Promise<boolean>;
  /** Finds a session's issue before anything is written to it. Null when another issue has that id now. */
  findLinked(link: IssueLink): Promise<LinkedIssue | null>;
}

/** What only some trackers can do. A tracker that cannot do it says so with null. */
interface TrackerCapabilities {
  /**
   * Writes the one comment that has this key, or edits it. `isShared` says that other projects write it too.
   * Without it, progress shows only through `advance`, and decisions are asked only in the inbox.
   */
  setComment: ((id: string, key: string, text: string, isShared?: boolean) => Promise<void>) | null;
}

export interface IssueStanding extends Pick<Issue, "title" | "url" | "body"> {
  /** `done`: completed, or merged. `dropped`: closed without that. */
  state: "open" | "done" | "dropped";
  isPull: boolean;
}

export interface LinkedIssue {
  /** Shows the stage as far as the tracker has states for it. Every tracker closes the issue at `done`. */
  advance(stage: IssueStage, pull: { id: string; url: string } | null): Promise<void>;
}

/** An entry in the table of trackers. */
export interface TrackerPlugin<Config> {
  connect(config: Config, host: ForgeHost, settings: ProjectSettings): Tracker;
  /** Null for a tracker that is part of a forge. The forge's webhook then reports the changes to issues. */
  webhook: {
    signatureHeader: string;
    isSigned(secret: string, body: string, signature: string): Promise<boolean>;
    /** The id of the issue that has changed. Null for a delivery about anything else. */
    issueIn(payload: unknown): string | null;
  } | null;
}

export interface IssueQuery {
  /** Only the issues that have changed since this time. */
  since: number | null;
  /** A tracker that cannot filter by state may give the other issues too. */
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

/** Parses each issue by itself, so that one which cannot be read does not hold up the others. */
export function readIssues<Raw>(
  raws: Raw[],
  schema: z.ZodType<IssueRecord>,
  nameOf: (raw: Raw) => string,
): IssuePage {
  const page: IssuePage = { issues: [], failures: [], next: null };
  for (const raw of raws) {
    const { data, error } = schema.safeParse(raw);
    const [problem] = error?.issues ?? [];
    if (problem) page.failures.push(`${nameOf(raw)}: ${problem.path.join(".")}: ${problem.message}`);
    if (data) page.issues.push(data);
  }
  return page;
}

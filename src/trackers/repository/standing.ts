import { nullIfAbsent } from "../../forges/rest/errors.ts";
import type { IssueStanding } from "../tracker.ts";
import { readIssue } from "./issues.ts";
import type { IssueSource } from "./source.ts";

/** The reasons for closing an issue that say that its work was not done. */
const DROPPED = ["not_planned", "duplicate"];

/** Where issues and pull requests share their numbers, the forge gives either as an issue. */
export async function readStanding(
  source: IssueSource,
  id: string,
  isPull: boolean,
): Promise<IssueStanding | null> {
  if (isPull && source.readPull) return source.readPull(id).catch(nullIfAbsent);
  const issue = await readIssue(source, id).catch(nullIfAbsent);
  if (!issue) return null;
  const { title, html_url: url, pull_request: pull, state, state_reason } = issue;
  const isDone = pull ? Boolean(pull.merged_at) : !DROPPED.includes(state_reason ?? "");
  const closed = isDone ? "done" : "dropped";
  return {
    title,
    url,
    body: issue.body ?? "",
    isPull: Boolean(pull),
    state: state === "open" ? "open" : closed,
  };
}

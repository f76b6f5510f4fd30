import { parseTime } from "../../src/core/backlog/intake/time.ts";
import type { IssueRecord } from "../../src/core/model/backlog/item.ts";

const TITLE = /^\s*#(?:[ \t]([^\n]*))?(?:\n|$)/;
const RULE = /^---[ \t]*$/;
const FIELD = /^\*\*([^*]+?)(?:\*\*:|:\*\*)[ \t]*(.*)$/;
const KNOWN = [
  "issue",
  "repository",
  "state",
  "author",
  "created",
  "updated",
  "url",
  "labels",
  "assignees",
  "milestone",
];

/** What the folders' names say of an issue. */
export interface IssuePlace {
  repository: string;
  number: number;
}

export function blankIssue({ repository, number }: IssuePlace): IssueRecord {
  return {
    ...{ tracker: "github", id: String(number), number, repository, title: `Issue #${number}`, body: "" },
    ...{ state: "open", author: "", labels: [], assignees: [], milestone: null, url: "" },
    ...{ created_at: "", updated_at: "" },
  };
}

export function requireTime(name: string, text: string): string {
  if (parseTime(text) !== null) return text;
  throw new Error(`${name} is not a time in ISO 8601, such as 2024-01-15T14:30:22Z: ${text.slice(0, 60)}`);
}

function names(list = ""): string[] {
  return list
    .split(/,\s+/)
    .map((name) => name.trim())
    .filter(Boolean);
}

function isKnownField(line: string): boolean {
  return KNOWN.includes(FIELD.exec(line.trim())?.[1]?.toLowerCase() ?? "");
}

/** The body, which may have rules and fields of its own, follows the first rule, or the fields where that is missing. */
function split(lines: string[]): { head: string[]; body: string } {
  const rule = lines.findIndex((line) => RULE.test(line));
  const last = lines.slice(0, rule < 0 ? undefined : rule).findLastIndex(isKnownField);
  const end = lines.findIndex(
    (line, index) => index > last && line.trim() !== "" && !FIELD.test(line.trim()),
  );
  if (end < 0) return { head: lines, body: "" };
  const body = lines.slice(end === rule ? end + 1 : end).join("\n");
  return { head: lines.slice(0, end), body: body.replace(/^\n/, "") };
}

export function parseDescription(text: string, place: IssuePlace): IssueRecord {
  const [heading, title = ""] = TITLE.exec(text) ?? [];
  if (!heading) throw new Error("It does not begin with a title, as in `# Title`");
  const { head, body } = split(text.slice(heading.length).split("\n"));

  const fields = new Map<string, string>();
  const others: string[] = [];
  for (const line of head.map((each) => each.trim()).filter(Boolean)) {
    const [, name = "", value = ""] = FIELD.exec(line) ?? [];
    if (KNOWN.includes(name.toLowerCase())) fields.set(name.toLowerCase(), value);
    else others.push(line);
  }
  const number = fields.get("issue")?.replace("#", "");
  if (number && Number(number) !== place.number)
    throw new Error(`It is for issue #${number}, and lies in the folder of #${place.number}`);

  const time = (name: string): string => {
    const value = fields.get(name.toLowerCase());
    return value ? requireTime(name, value) : "";
  };
  const written = fields.get("repository");
  return {
    ...blankIssue(place),
    ...{ title: title.trim(), body, created_at: time("Created"), updated_at: time("Updated") },
    repository: written?.toLowerCase() === place.repository.toLowerCase() ? written : place.repository,
    state: fields.get("state") || "open",
    author: fields.get("author") ?? "",
    url: fields.get("url") ?? "",
    labels: names(fields.get("labels")),
    assignees: names(fields.get("assignees")),
    milestone: fields.get("milestone") || null,
    ...(others.length > 0 && { other_fields: others }),
  };
}

export function writeDescription(issue: IssueRecord): string {
  const optional = {
    Labels: issue.labels.join(", "),
    Assignees: issue.assignees.join(", "),
    Milestone: issue.milestone,
  };
  const fields = [
    ...Object.entries({
      Issue: `#${issue.number}`,
      Repository: issue.repository,
      State: issue.state,
      Author: issue.author,
    }),
    ...Object.entries({ Created: issue.created_at, Updated: issue.updated_at, URL: issue.url }),
    ...Object.entries(optional).filter(([, value]) => value),
  ];
  const flat = (text: string): string => text.replace(/\s*[\r\n]\s*/g, " ");
  // After the last known field, a line that is no field would be read as the beginning of the body.
  const others = issue.other_fields ?? [];
  const early = others.findLastIndex((line) => !FIELD.test(line)) + 1;
  const lines = [
    ...others.slice(0, early),
    ...fields.map(([name, value]) => flat(`**${name}**: ${value}`)),
    ...others.slice(early),
  ];
  return `# ${flat(issue.title)}\n\n${lines.join("\n")}\n\n---\n\n${issue.body}`;
}

import { type Client, dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { parsePage } from "../../src/core/model/web-page.ts";
import { lightClientFor, resolveServer } from "../connection.ts";
import { tryEach } from "../each.ts";
import { textOrStdin } from "../text-file.ts";
import { UsageError } from "../usage.ts";
import { type FollowOptions, reportNewSession, reportNewSessions } from "./follow.ts";

interface SpawnOptions extends FollowOptions {
  issue?: string[];
  prompt?: string;
  branch?: string;
  base?: string;
  role?: string;
  agent?: string;
  model?: string;
  draft?: boolean;
  after?: string[];
  stack?: boolean;
}

const ISSUE_ID = /^(#?\d+|[A-Z][A-Z0-9]*-\d+)$/;

function isUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** The first argument is a project, unless it looks like an issue and no project has that name. */
async function isIssue(first: string): Promise<boolean> {
  if (isUrl(first)) return true;
  if (!ISSUE_ID.test(first)) return false;
  const projects = await dataOf(lightClientFor(await resolveServer()).projects.$get());
  return !projects.some(({ id, name }) => first === id || first === name);
}

/** `11` and `#11` are one issue, and so are two URLs that differ only after the id. */
function distinct(issues: string[]): string[] {
  const keyOf = (issue: string): string => JSON.stringify(parsePage(issue) ?? issue.replace(/^#/, ""));
  return [...new Map(issues.map((issue) => [keyOf(issue), issue])).values()];
}

/** Without a project, it is found for each issue by itself, since URLs may lead to different ones. */
async function start(
  client: Client,
  project: string | undefined,
  issue: string | undefined,
  options: SpawnOptions,
): Promise<SessionView> {
  if (issue && isUrl(issue) && parsePage(issue)?.kind !== "issue") {
    const advice = parsePage(issue) ? ". To look after a pull request, use `rondo session adopt`" : "";
    throw new UsageError(`Expected an issue's URL, and not ${issue}${advice}`);
  }
  const implied = async (): Promise<string> => {
    const { AS_FIRST_ARGUMENT, projectForTask } = await import("../projects/implied.ts");
    return projectForTask(client, issue, AS_FIRST_ARGUMENT);
  };
  const { prompt, branch, base, role, agent, model, draft, after, stack } = options;
  const fields = { prompt, branch, base, role, agent, model, draft, after, stack };
  const json = { project_id: project ?? (await implied()), issue_id: issue, ...fields };
  return dataOf(client.sessions.$post({ json }));
}

export async function spawn(first: string | undefined, rest: string[], given: SpawnOptions): Promise<void> {
  const stray = rest.find((word) => !isUrl(word) && !ISSUE_ID.test(word.toUpperCase()));
  if (stray !== undefined)
    throw new UsageError(
      `Expected an issue's number or URL, and not "${stray}". A prompt goes after --prompt`,
    );

  const leading = first !== undefined && (await isIssue(first)) ? [first] : [];
  const project = leading.length > 0 ? undefined : first;
  const named = [...leading, ...rest, ...(given.issue ?? [])];
  const issues = distinct(named);
  if (issues.length === 0 && !given.prompt) throw new UsageError("Give --issue, --prompt, or both");
  if (issues.length > 1 && given.branch)
    throw new UsageError("Each issue needs a branch of its own, so --branch goes with one issue");

  const options = { ...given, prompt: given.prompt && (await textOrStdin(given.prompt)) };
  const server = await resolveServer();
  const client = lightClientFor(server);
  if (named.length <= 1)
    return reportNewSession(server, await start(client, project, issues[0], options), options);

  const sessions = await tryEach(issues, (issue) => start(client, project, issue, options));
  await reportNewSessions(server, sessions, options);
}

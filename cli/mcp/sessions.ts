import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { STATUSES } from "../../src/core/model/status.ts";
import { EXPECTED_STATUSES, parseStatuses } from "../../src/core/model/status-names.ts";
import { clip } from "../../src/core/model/text/outside.ts";
import { connect } from "../connection.ts";
import { projectForTask } from "../projects/implied.ts";
import { isFiltered } from "../sessions/filter.ts";
import { findSessionId } from "../sessions/find.ts";
import { listSessions } from "../sessions/list.ts";
import { parseSince, SINCE_FORMS } from "../since.ts";
import { latestEvents, transcriptEnd } from "./history.ts";
import { ADDS, OUTSIDE_TEXT, pageShape, projectSchema, READS, sessionReferenceSchema, tool } from "./tool.ts";

const MAX_LISTED_TEXT = 300;

const listInput = z.strictObject({
  project: projectSchema.optional(),
  include_ended: z
    .boolean()
    .optional()
    .describe("Also those that have ended. Default: only with `status` or `since`"),
  status: z
    .union([z.string(), z.array(z.string()).min(1)])
    .optional()
    .describe(`Only these statuses, of ${STATUSES.join(", ")}`),
  since: z.string().optional().describe(`Only those that began, changed or ended since ${SINCE_FORMS}`),
  ...pageShape,
});

const named = {
  session_id: sessionReferenceSchema,
  project: projectSchema
    .optional()
    .describe("Where a number is read. Default: the working folder's project, or any"),
};

const diffInput = z.strictObject({
  ...named,
  max_chars: z.int().min(1).max(200_000).default(40_000).describe("How much of the patch's beginning"),
});

const getInput = z.strictObject({
  ...named,
  events: z.int().min(0).max(100).default(20).describe("How many of the latest events"),
  transcript_chars: z.int().min(0).max(40_000).default(8000).describe("How much of the transcript's end"),
});

const spawnInput = z.strictObject({
  project: projectSchema
    .optional()
    .describe("Default: that of the issue's URL, the working folder's, or the only one"),
  issue_id: z
    .union([z.string(), z.int()])
    .optional()
    .describe("An issue of its tracker, such as 42 or ENG-12, or its URL"),
  prompt: z.string().optional().describe("What to do, with or without an issue"),
  branch: z.string().optional().describe("Default: a new one"),
  base: z.string().optional().describe("The branch to start from and merge into. Default: the project's"),
  role: z.string().optional().describe("The session's role, which the agent is told"),
  agent: z.string().optional().describe("The agent that writes the code. Default: the project's"),
  model: z.string().optional().describe("The agent's model. Default: the project's"),
  draft: z.boolean().optional().describe("Open the pull request as a draft"),
  after: z
    .array(z.union([z.string(), z.int()]))
    .optional()
    .describe("Sessions, issues or pull requests that must have merged before it starts"),
  stack: z
    .boolean()
    .optional()
    .describe("Do not wait for that merge: start at once, on the other session's branch"),
});

const sendInput = z.strictObject({
  ...named,
  message: z.string(),
  interrupt: z.boolean().optional().describe("Stop a running turn, and go on with this message"),
});

function summaryOf(session: SessionView): Partial<SessionView> {
  const { id, project_id, status, activity, attention, pr_url, cost_usd, created_at } = session;
  return {
    ...{ id, project_id, status, activity, pr_url, cost_usd, created_at },
    title: clip(session.title, MAX_LISTED_TEXT),
    detail: clip(session.detail, MAX_LISTED_TEXT),
    attention: attention && clip(attention, MAX_LISTED_TEXT),
  };
}

async function list(input: z.infer<typeof listInput>): Promise<object> {
  const { project, status, since, limit, offset } = input;
  const statuses = status === undefined ? undefined : parseStatuses([status].flat().join());
  if (statuses === null) throw new Error(`Invalid status. ${EXPECTED_STATUSES}`);
  const filter = {
    status: statuses,
    since: since === undefined ? undefined : parseSince(since),
  };
  const includeEnded = input.include_ended ?? isFiltered(filter);
  const sessions = (await listSessions(await connect(), project, filter))
    .filter(({ archived_at }) => includeEnded || archived_at === null)
    .sort((a, b) => Number(b.attention !== null) - Number(a.attention !== null));
  return { sessions: sessions.slice(offset, offset + limit).map(summaryOf), total: sessions.length };
}

async function inspect({ session_id, project, ...wanted }: z.infer<typeof getInput>): Promise<object> {
  const client = await connect();
  const id = await findSessionId(client, session_id, "read", project);
  const [session, events, transcript] = await Promise.all([
    dataOf(client.sessions[":id"].$get({ param: { id } })),
    latestEvents(client, id, wanted.events),
    transcriptEnd(client, id, wanted.transcript_chars),
  ]);
  return { session, events, transcript };
}

async function readDiff({ session_id, project, max_chars }: z.infer<typeof diffInput>): Promise<object> {
  const client = await connect();
  const id = await findSessionId(client, session_id, "read", project);
  const diff = await dataOf(client.sessions[":id"].diff.$get({ param: { id } }));
  if (!diff) return { session_id: id, diff: null };
  const patch = clip(diff.patch, max_chars);
  return { session_id: id, diff: { ...diff, patch, truncated: diff.truncated || patch !== diff.patch } };
}

export const SESSION_TOOLS = [
  tool({
    name: "rondo_list_projects",
    title: "List projects",
    description: "Lists the projects that sessions can be spawned in.",
    annotations: READS,
    async run() {
      const projects = await dataOf((await connect()).projects.$get());
      return { projects: projects.map(({ id, name }) => ({ id, name })) };
    },
  }),
  tool({
    name: "rondo_list_sessions",
    title: "List sessions",
    description: `Lists the live sessions: first those that need a person, whose \`attention\` says what for, and then the newest. ${OUTSIDE_TEXT}`,
    inputSchema: listInput,
    annotations: READS,
    run: list,
  }),
  tool({
    name: "rondo_get_session",
    title: "Inspect a session",
    description: `Gives a session with its latest events and the end of its agent's transcript. ${OUTSIDE_TEXT}`,
    inputSchema: getInput,
    annotations: READS,
    run: inspect,
  }),
  tool({
    name: "rondo_get_session_diff",
    title: "Read a session's diff",
    description: `Gives what a session has changed, pushed or not, as its runner saw it last. The diff is null if none was sent. ${OUTSIDE_TEXT}`,
    inputSchema: diffInput,
    annotations: READS,
    run: readDiff,
  }),
  tool({
    name: "rondo_spawn_session",
    title: "Spawn a session",
    description: `Starts a coding agent on an issue, a prompt, or both. It spends money, pushes a branch and may open a pull request. Returns at once: follow it with rondo_get_session. ${OUTSIDE_TEXT}`,
    inputSchema: spawnInput,
    annotations: ADDS,
    async run({ project, ...fields }) {
      const client = await connect();
      const project_id =
        project ?? (await projectForTask(client, fields.issue_id?.toString(), "with `project`"));
      return { session: await dataOf(client.sessions.$post({ json: { project_id, ...fields } })) };
    },
  }),
  tool({
    name: "rondo_start_session",
    title: "Start a waiting session now",
    description: `Lets a session go on without waiting for its dependencies or the brake. It then spends money. ${OUTSIDE_TEXT}`,
    inputSchema: z.strictObject(named),
    annotations: ADDS,
    async run({ session_id, project }) {
      const client = await connect();
      const id = await findSessionId(client, session_id, "change", project);
      return { session: await dataOf(client.sessions[":id"].start.$post({ param: { id } })) };
    },
  }),
  tool({
    name: "rondo_send_message",
    title: "Message a session",
    description:
      "Queues a message that a session's agent reads before its next push. It does not wait for a reply.",
    inputSchema: sendInput,
    annotations: ADDS,
    async run({ session_id, project, ...json }) {
      const client = await connect();
      const id = await findSessionId(client, session_id, "change", project);
      await dataOf(client.sessions[":id"].send.$post({ param: { id }, json }));
      return { session_id: id, queued: true };
    },
  }),
];

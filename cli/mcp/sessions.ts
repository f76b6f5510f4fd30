import { z } from "zod";
import { dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { clip } from "../../src/core/model/text/outside.ts";
import { connect } from "../connection.ts";
import { listSessions } from "../sessions/list.ts";
import { latestEvents, transcriptEnd } from "./history.ts";
import { ADDS, idSchema, OUTSIDE_TEXT, pageShape, projectSchema, READS, tool } from "./tool.ts";

const MAX_LISTED_TEXT = 300;

const listInput = z.strictObject({
  project: projectSchema.optional(),
  include_ended: z.boolean().default(false).describe("Also those among the newest 200 that have ended"),
  ...pageShape,
});

const getInput = z.strictObject({
  session_id: idSchema,
  events: z.int().min(0).max(100).default(20).describe("How many of the latest events"),
  transcript_chars: z.int().min(0).max(40_000).default(8000).describe("How much of the transcript's end"),
});

const spawnInput = z.strictObject({
  project: projectSchema,
  issue_id: z
    .union([z.string(), z.int()])
    .optional()
    .describe("An issue of its tracker, such as 42 or ENG-12"),
  prompt: z.string().optional().describe("What to do, with or without an issue"),
  branch: z.string().optional().describe("Default: a new one"),
  base: z.string().optional().describe("The branch to start from and merge into. Default: the project's"),
  role: z.string().optional().describe("The session's role, which the agent is told"),
});

const sendInput = z.strictObject({
  session_id: idSchema,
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

async function list({ project, include_ended, limit, offset }: z.infer<typeof listInput>): Promise<object> {
  const sessions = (await listSessions(await connect(), project))
    .filter(({ archived_at }) => include_ended || archived_at === null)
    .sort((a, b) => Number(b.attention !== null) - Number(a.attention !== null));
  return { sessions: sessions.slice(offset, offset + limit).map(summaryOf), total: sessions.length };
}

async function inspect({ session_id: id, ...wanted }: z.infer<typeof getInput>): Promise<object> {
  const client = await connect();
  const [session, events, transcript] = await Promise.all([
    dataOf(client.sessions[":id"].$get({ param: { id } })),
    latestEvents(client, id, wanted.events),
    transcriptEnd(client, id, wanted.transcript_chars),
  ]);
  return { session, events, transcript };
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
    name: "rondo_spawn_session",
    title: "Spawn a session",
    description: `Starts a coding agent on an issue, a prompt, or both. It spends money, pushes a branch and may open a pull request. Returns at once: follow it with rondo_get_session. ${OUTSIDE_TEXT}`,
    inputSchema: spawnInput,
    annotations: ADDS,
    async run({ project, ...fields }) {
      const json = { project_id: project, ...fields };
      return { session: await dataOf((await connect()).sessions.$post({ json })) };
    },
  }),
  tool({
    name: "rondo_send_message",
    title: "Message a session",
    description:
      "Queues a message that a session's agent reads before its next push. It does not wait for a reply.",
    inputSchema: sendInput,
    annotations: ADDS,
    async run({ session_id: id, ...json }) {
      await dataOf((await connect()).sessions[":id"].send.$post({ param: { id }, json }));
      return { session_id: id, queued: true };
    },
  }),
];

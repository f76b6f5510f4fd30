import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { parseJobId } from "../../core/fleet/ticket.ts";
import { credentialsSchema, jobSpecSchema } from "../../core/model/protocol/job.ts";
import { reportsRequestSchema } from "../../core/model/protocol/report.ts";
import { clearanceSchema, waitingMessageSchema } from "../../core/model/protocol/steering.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { diffSchema } from "../../core/model/session/work.ts";
import type { projectObject } from "../../durable/remote.ts";
import type { JobHolder } from "../../project/jobs.ts";
import { checkpointKey, dropCheckpoints, handbackKey } from "../../store/files/checkpoints.ts";
import { parseChunk } from "../../store/files/transcripts.ts";
import { forRunners } from "../auth.ts";
import { requireLength, sendBundle } from "../bundles.ts";
import { organizationOf, projectOf } from "../lookup.ts";
import { type Api, answers, ERRORS, jsonBody, ok, rawBody, route, routes } from "../route.ts";

const shared = {
  ...forRunners,
  description: "409 means that the job is over, or that another runner has its session.",
};

const begin = route(shared, "post", "/runner/jobs/{id}/begin", {
  summary: "Get what a leased job is to do. Null: nothing, after all",
  responses: answers(jobSpecSchema.nullable()),
});

const credentials = route(shared, "post", "/runner/jobs/{id}/credentials", {
  summary: "Get fresh git credentials. A runner asks before each push, which fences it out if it is stale",
  responses: answers(credentialsSchema),
});

const messages = route(shared, "get", "/runner/jobs/{id}/messages", {
  summary: "List the messages that people have sent since the turn began, and that the agent has not taken",
  responses: answers(z.array(waitingMessageSchema)),
});

const clearance = route(shared, "post", "/runner/jobs/{id}/clearance", {
  summary: "Ask, just before a push, whether the turn's work may leave",
  responses: answers(clearanceSchema),
});

const report = route(shared, "post", "/runner/jobs/{id}/reports", {
  summary: "Send numbered reports, in order",
  request: { body: jsonBody(reportsRequestSchema) },
  responses: answers(z.object({ acknowledged: z.int() })),
});

const transcript = route(shared, "put", "/runner/jobs/{id}/transcript/{chunk}", {
  summary: "Store a numbered chunk of the transcript: JSON lines, one entry each",
  ...rawBody("application/x-ndjson"),
  request: {
    params: z.object({ id: z.string(), chunk: z.string().regex(/^\d{1,9}$/, "Expected a whole number") }),
  },
  responses: answers(z.literal("stored")),
});

const saveCheckpoint = route(shared, "put", "/runner/jobs/{id}/checkpoint", {
  summary: "Store the session's checkpoint, a git bundle, with its Content-Length",
  ...rawBody("application/octet-stream"),
  responses: answers(z.literal("stored")),
});

const loadCheckpoint = route(shared, "get", "/runner/jobs/{id}/checkpoint", {
  summary: "Get the session's latest checkpoint",
  responses: { 200: { description: "The git bundle" }, ...ERRORS },
});

const loadHandback = route(shared, "get", "/runner/jobs/{id}/handback", {
  summary: "Get the work that a person has handed back",
  responses: { 200: { description: "The git bundle" }, ...ERRORS },
});

const image = route(shared, "get", "/runner/jobs/{id}/images/{number}", {
  summary: "Get one of a turn's `images`, counted from 1. The server fetches it from the tracker",
  request: {
    params: z.object({ id: z.string(), number: z.string().regex(/^\d{1,3}$/, "Expected a whole number") }),
  },
  responses: { 200: { description: "The image" }, ...ERRORS },
});

const diff = route(shared, "put", "/runner/jobs/{id}/diff", {
  summary: "Store what the session has changed so far, for people to read",
  request: { body: jsonBody(diffSchema) },
  responses: answers(z.literal("stored")),
});

function jobOf(c: Context<Api>): {
  project: ReturnType<typeof projectObject>;
  holder: JobHolder;
  fence: number;
} {
  const jobId = c.req.param("id") ?? "";
  const job = parseJobId(jobId);
  if (!job) throw new Refusal(400, "Invalid job id");
  const holder = { jobId, sessionId: job.sessionId, runnerId: c.var.token.runner_id ?? "" };
  return { project: projectOf(c, job.projectId), holder, fence: job.fence };
}

export const runnerJobRoutes = routes()
  .openapi(begin, async (c) => {
    const { project, holder } = jobOf(c);
    const leased = await organizationOf(c).beginJob(holder.runnerId, holder.jobId);
    return ok(c, leased && (await project.beginJob(holder, leased)));
  })
  .openapi(credentials, async (c) => {
    const { project, holder } = jobOf(c);
    return ok(c, await project.credentials(holder));
  })
  .openapi(messages, async (c) => {
    const { project, holder } = jobOf(c);
    return ok(c, await project.waitingMessages(holder));
  })
  .openapi(clearance, async (c) => {
    const { project, holder } = jobOf(c);
    return ok(c, { may_push: await project.clearPush(holder) });
  })
  .openapi(report, async (c) => {
    const { project, holder } = jobOf(c);
    const { reports } = c.req.valid("json");
    await project.report(holder, reports);
    return ok(c, { acknowledged: Math.max(...reports.map(({ seq }) => seq)) });
  })
  .openapi(transcript, async (c) => {
    const { project, holder } = jobOf(c);
    const lines = await c.req.text();
    if (!parseChunk(lines)) throw new Refusal(400, "A line of the chunk is no transcript entry");
    await project.appendTranscript(holder, Number(c.req.valid("param").chunk), lines);
    return ok(c, "stored");
  })
  .openapi(saveCheckpoint, async (c) => {
    const { project, holder, fence } = jobOf(c);
    requireLength(c, "A checkpoint");

    await project.latestCheckpoint(holder);
    await c.env.BUCKET.put(checkpointKey(c.var.store, holder.sessionId, fence), c.req.raw.body);
    await project.noteCheckpoint(holder);
    await dropCheckpoints(c.var.store, holder.sessionId, fence);
    return ok(c, "stored");
  })
  .openapi(diff, async (c) => {
    const { project, holder } = jobOf(c);
    await project.storeDiff(holder, c.req.valid("json"));
    return ok(c, "stored");
  })
  .openapi(image, async (c) => {
    const { project, holder } = jobOf(c);
    const { type, bytes } = await project.image(holder, Number(c.req.valid("param").number));
    return new Response(bytes, { headers: { "content-type": type } });
  })
  .openapi(loadCheckpoint, async (c) => {
    const { project, holder } = jobOf(c);
    const fence = await project.latestCheckpoint(holder);
    const key = fence ? checkpointKey(c.var.store, holder.sessionId, fence) : null;
    return sendBundle(c, key, `Session ${holder.sessionId} has no checkpoint`);
  })
  .openapi(loadHandback, async (c) => {
    const { project, holder } = jobOf(c);
    const commit = await project.handbackFor(holder);
    const key = commit && handbackKey(c.var.store, holder.sessionId, commit);
    return sendBundle(c, key, `Session ${holder.sessionId} has no work that was handed back`);
  });

import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { parseJobId } from "../core/fleet/ticket.ts";
import { credentialsSchema, jobSpecSchema } from "../core/model/protocol/job.ts";
import { reportsRequestSchema } from "../core/model/protocol/report.ts";
import { Refusal } from "../core/model/refusal.ts";
import { diffSchema } from "../core/model/session/work.ts";
import { accepted, organizationObject, projectObject } from "../durable/remote.ts";
import type { Holder } from "../project/jobs.ts";
import { checkpointKey, dropCheckpoints } from "../store/checkpoints.ts";
import { parseChunk } from "../store/transcripts.ts";
import { forRunners } from "./auth.ts";
import { type Api, answers, ERRORS, jsonBody, rawBody, routes } from "./route.ts";

const params = z.object({ id: z.string() });
const shared = {
  ...forRunners,
  description: "409 means that the job is over, or that another runner has its session.",
};

const begin = createRoute({
  ...shared,
  method: "post",
  path: "/runner/jobs/{id}/begin",
  summary: "Get what a leased job is to do. Null: nothing, after all",
  request: { params },
  responses: answers(jobSpecSchema.nullable()),
});

const credentials = createRoute({
  ...shared,
  method: "post",
  path: "/runner/jobs/{id}/credentials",
  summary: "Get fresh git credentials. A runner asks before each push, which fences it out if it is stale",
  request: { params },
  responses: answers(credentialsSchema),
});

const report = createRoute({
  ...shared,
  method: "post",
  path: "/runner/jobs/{id}/reports",
  summary: "Send numbered reports, in order",
  request: { params, body: jsonBody(reportsRequestSchema) },
  responses: answers(z.object({ acknowledged: z.int() })),
});

const transcript = createRoute({
  ...shared,
  method: "put",
  path: "/runner/jobs/{id}/transcript/{chunk}",
  summary: "Store a numbered chunk of the transcript: JSON lines, one entry each",
  ...rawBody("application/x-ndjson"),
  request: { params: params.extend({ chunk: z.string().regex(/^\d{1,9}$/, "Expected a whole number") }) },
  responses: answers(z.literal("stored")),
});

const saveCheckpoint = createRoute({
  ...shared,
  method: "put",
  path: "/runner/jobs/{id}/checkpoint",
  summary: "Store the session's checkpoint, a git bundle, with its Content-Length",
  ...rawBody("application/octet-stream"),
  request: { params },
  responses: answers(z.literal("stored")),
});

const loadCheckpoint = createRoute({
  ...shared,
  method: "get",
  path: "/runner/jobs/{id}/checkpoint",
  summary: "Get the session's latest checkpoint",
  request: { params },
  responses: { 200: { description: "The git bundle" }, ...ERRORS },
});

const diff = createRoute({
  ...shared,
  method: "put",
  path: "/runner/jobs/{id}/diff",
  summary: "Store what the session has changed so far, for people to read",
  request: { params, body: jsonBody(diffSchema) },
  responses: answers(z.literal("stored")),
});

function jobOf(c: Context<Api>): {
  project: ReturnType<typeof projectObject>;
  holder: Holder;
  fence: number;
} {
  const jobId = c.req.param("id") ?? "";
  const job = parseJobId(jobId);
  if (!job) throw new Refusal(400, "Invalid job id");
  const holder = { jobId, sessionId: job.sessionId, runnerId: c.var.token.runner_id ?? "" };
  return { project: projectObject(c.env, c.var.organizationId, job.projectId), holder, fence: job.fence };
}

export const runnerJobRoutes = routes()
  .openapi(begin, async (c) => {
    const { project, holder } = jobOf(c);
    const agent = await organizationObject(c.env, c.var.organizationId).beginJob(
      holder.runnerId,
      holder.jobId,
    );
    return c.json({ data: agent && (await accepted(project.beginJob(holder, agent))) }, 200);
  })
  .openapi(credentials, async (c) => {
    const { project, holder } = jobOf(c);
    return c.json({ data: await accepted(project.credentials(holder)) }, 200);
  })
  .openapi(report, async (c) => {
    const { project, holder } = jobOf(c);
    const { reports } = c.req.valid("json");
    await accepted(project.report(holder, reports));
    return c.json({ data: { acknowledged: Math.max(...reports.map(({ seq }) => seq)) } }, 200);
  })
  .openapi(transcript, async (c) => {
    const { project, holder } = jobOf(c);
    const lines = await c.req.text();
    if (!parseChunk(lines)) throw new Refusal(400, "A line of the chunk is no transcript entry");
    await accepted(project.appendTranscript(holder, Number(c.req.valid("param").chunk), lines));
    return c.json({ data: "stored" as const }, 200);
  })
  .openapi(saveCheckpoint, async (c) => {
    const { project, holder, fence } = jobOf(c);
    const { organizationId } = c.var;
    if (!Number(c.req.header("content-length")))
      throw new Refusal(400, "A checkpoint needs a body and its Content-Length");

    await accepted(project.latestCheckpoint(holder));
    await c.env.BUCKET.put(checkpointKey(organizationId, holder.sessionId, fence), c.req.raw.body);
    await accepted(project.noteCheckpoint(holder));
    await dropCheckpoints(c.env.BUCKET, organizationId, holder.sessionId, fence);
    return c.json({ data: "stored" as const }, 200);
  })
  .openapi(diff, async (c) => {
    const { project, holder } = jobOf(c);
    await accepted(project.storeDiff(holder, c.req.valid("json")));
    return c.json({ data: "stored" as const }, 200);
  })
  .openapi(loadCheckpoint, async (c) => {
    const { project, holder } = jobOf(c);
    const fence = await accepted(project.latestCheckpoint(holder));
    const bundle =
      fence && (await c.env.BUCKET.get(checkpointKey(c.var.organizationId, holder.sessionId, fence)));
    if (!bundle) throw new Refusal(404, `Session ${holder.sessionId} has no checkpoint`);
    return new Response(bundle.body, { headers: { "content-type": "application/octet-stream" } });
  });

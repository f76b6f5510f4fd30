import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { Refusal } from "../../core/model/refusal.ts";
import {
  checkoutIdSchema,
  checkoutRequestSchema,
  commitIdSchema,
  handbackRequestSchema,
  presentWorkSchema,
} from "../../core/model/session/checkout.ts";
import { sessionSchema } from "../../core/model/session/session.ts";
import { refuseEnded } from "../../core/session/inputs.ts";
import type { LocatedWork } from "../../project/checkouts.ts";
import {
  checkpointKey,
  dropOtherHandbacks,
  handbackKey,
  latestCheckpoint,
} from "../../store/files/checkpoints.ts";
import { forMembers } from "../auth.ts";
import { requireLength, sendBundle } from "../bundles.ts";
import { projectOf, requireProject, requireSession } from "../lookup.ts";
import { type Api, answers, ERRORS, IDEMPOTENT, jsonBody, ok, rawBody, route, routes } from "../route.ts";
import { command } from "./commands.ts";

const checkOut = route(forMembers, "post", "/sessions/{id}/checkout", {
  summary: "Pause the session, and note who has its work in a checkout",
  request: { body: jsonBody(checkoutRequestSchema) },
  responses: answers(sessionSchema),
});

const cancel = route(forMembers, "delete", "/sessions/{id}/checkout", {
  summary: "Give a checkout up. A session that was paused before it stays paused",
  request: { query: z.object({ checkout_id: checkoutIdSchema }) },
  responses: answers(sessionSchema),
});

const work = route(forMembers, "get", "/sessions/{id}/work", {
  summary: "Say where the session's present work is, and whether its runner may have newer",
  responses: answers(presentWorkSchema),
});

const bundle = route(forMembers, "get", "/sessions/{id}/work/bundle", {
  summary: "Get the session's present work as a git bundle",
  description:
    "Its one commit has the uncommitted work as its tree, and the branch's head as its first parent.",
  responses: { 200: { description: "The git bundle" }, ...ERRORS },
});

const upload = route(forMembers, "put", "/sessions/{id}/handback/bundle", {
  summary: "Store the work that is about to be handed back, a git bundle, with its Content-Length",
  description:
    "Its one commit is like that of the work's bundle, with what was checked out as a second parent.",
  ...rawBody("application/octet-stream"),
  request: { query: z.object({ checkout_id: checkoutIdSchema, commit: commitIdSchema }) },
  responses: answers(z.literal("stored")),
});

const handBack = route(forMembers, "post", "/sessions/{id}/handback", {
  summary: "End a checkout: resume the session, with a person's changes and note for the agent",
  ...IDEMPOTENT,
  request: { body: jsonBody(handbackRequestSchema) },
  responses: answers(sessionSchema),
});

/** Of the sessions that have ended, only a killed one still has a checkpoint. */
async function locateWork(c: Context<Api>): Promise<LocatedWork> {
  const { id, project_id, status } = await requireSession(c);
  const live = await projectOf(c, project_id).locateWork(id);
  if (live) return live;

  const isKilled = status === "Killed";
  const fence = isKilled ? await latestCheckpoint(c.var.store, id) : null;
  const { default_branch: base } = await requireProject(c, project_id, { archivedToo: true });
  const doubt = isKilled ? "It was killed. The event of its clean-up says what its runner has kept" : null;
  return {
    work: { base, pushed: null, has_bundle: fence !== null, doubt, allowed: [] },
    key: fence === null ? null : checkpointKey(c.var.store, id, fence),
  };
}

export const checkoutRoutes = routes()
  .openapi(checkOut, async (c) => {
    const { checkout_id: id, machine, force } = c.req.valid("json");
    // This refuses a session that writes no code.
    await locateWork(c);
    return ok(c, await command(c, { type: "check_out", id, by: c.var.userName, machine, force }));
  })
  .openapi(cancel, async (c) =>
    ok(c, await command(c, { type: "cancel_checkout", id: c.req.valid("query").checkout_id })),
  )
  .openapi(work, async (c) => ok(c, (await locateWork(c)).work))
  .openapi(bundle, async (c) =>
    sendBundle(c, (await locateWork(c)).key, "The server has no bundle of this session's work"),
  )
  .openapi(upload, async (c) => {
    const { id, project_id, status } = await requireSession(c);
    const { checkout_id, commit } = c.req.valid("query");
    requireLength(c, "A bundle");
    if (!(await projectOf(c, project_id).holdsCheckout(id, checkout_id))) throw refuseEnded(id, status);
    await c.env.BUCKET.put(handbackKey(c.var.store, id, commit), c.req.raw.body);
    return ok(c, "stored");
  })
  .openapi(handBack, async (c) => {
    const { id, archived_at } = await requireSession(c);
    const { checkout_id, changes, note } = c.req.valid("json");
    await locateWork(c);
    if (changes && !archived_at && !(await c.env.BUCKET.head(handbackKey(c.var.store, id, changes.commit))))
      throw new Refusal(400, `No bundle was stored for commit ${changes.commit}. Upload it first`);

    const session = await command(c, { type: "hand_back", id: checkout_id, changes, note });
    if (changes) await dropOtherHandbacks(c.var.store, id, changes.commit);
    return ok(c, session);
  });

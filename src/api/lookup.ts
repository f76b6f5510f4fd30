import type { Context } from "hono";
import { Refusal } from "../core/model/refusal.ts";
import type { SessionIntent } from "../core/model/session/reference.ts";
import type { SessionView } from "../core/model/session/session.ts";
import { organizationObject, projectObject } from "../durable/remote.ts";
import type { Idempotency } from "../project/memory.ts";
import { findProject, listProjects, type ProjectRow } from "../store/projects/projects.ts";
import { resolveSession } from "../store/sessions/references.ts";
import { sha256 } from "../store/vault/secrets.ts";
import type { Api } from "./route.ts";

/** The object of the caller's organization. */
export function organizationOf(c: Context<Api>): ReturnType<typeof organizationObject> {
  return organizationObject(c.env, c.var.organizationId);
}

/** The object of a project that is known to exist. */
export function projectOf(c: Context<Api>, id: string): ReturnType<typeof projectObject> {
  return projectObject(c.env, c.var.organizationId, id);
}

/**
 * The session that a reference stands for, by default the one in the request's path. A pull request's number is read
 * within the query's `project_id`.
 */
export async function requireSession(
  c: Context<Api>,
  reference = c.req.param("id") ?? "",
  intent: SessionIntent = c.req.method === "GET" ? "read" : "change",
): Promise<SessionView> {
  const session = await resolveSession(c.var.store, reference, c.req.queries("project_id"), intent);
  // The audit log has the path, which then does not say which session it was.
  if (session.id !== reference) c.set("auditDetail", [session.id, c.var.auditDetail ?? ""].join(" ").trim());
  return session;
}

/** `key` is an id or a name. Without it, it is the one in the request's path. */
export async function requireProject(
  c: Context<Api>,
  key = c.req.param("id") ?? "",
  { archivedToo = false } = {},
): Promise<ProjectRow> {
  const project = await findProject(c.var.store, key);
  if (project && (archivedToo || !project.archived_at)) return project;

  const names = (await listProjects(c.var.store)).slice(0, 20).map(({ name }) => name);
  const hint =
    names.length > 0
      ? `The projects are: ${names.join(", ")}`
      : "There is none yet. Add one with `rondo init`";
  throw new Refusal(404, `Project not found: ${key}. ${hint}`);
}

/** For a filter, which may also name an archived project. */
export async function projectIdOf(c: Context<Api>, key: string | undefined): Promise<string | undefined> {
  return key === undefined ? undefined : (await requireProject(c, key, { archivedToo: true })).id;
}

export async function idempotencyOf(c: Context<Api>, content: unknown): Promise<Idempotency | null> {
  const key = c.req.header("idempotency-key");
  if (!key) return null;
  if (key.length > 255) throw new Refusal(400, "An Idempotency-Key is at most 255 characters");
  return {
    key: `user:${c.var.userId}:${key}`,
    fingerprint: await sha256(JSON.stringify([c.req.path, content])),
  };
}

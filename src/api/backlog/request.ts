import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { BacklogCommand } from "../../core/backlog/input.ts";
import { projectIdOf, projectOf } from "../lookup.ts";
import { type Api, countSchema, flagSchema } from "../route.ts";

const DEFAULT_LIMIT = 200;

const keySchema = z.string().regex(/^#?[\w-]{1,100}$/, "Expected an id, or its beginning");
export const prefixParams = z.object({ id: keySchema });

export function listQuery(all: string, maxLimit: number) {
  return z.object({
    project_id: z.string().optional(),
    all: flagSchema.describe(all),
    offset: countSchema(Number.MAX_SAFE_INTEGER),
    limit: countSchema(maxLimit),
  });
}

export async function listFilter(c: Context<Api>, query: z.infer<ReturnType<typeof listQuery>>) {
  const { project_id, all, offset = 0, limit = DEFAULT_LIMIT } = query;
  return { projectId: await projectIdOf(c, project_id), all: all === "true", offset, limit };
}

type WithoutActor<Command> = Command extends unknown ? Omit<Command, "by"> : never;

export function actorOf(c: Context<Api>): BacklogCommand["by"] {
  return { id: c.var.userId, name: c.var.userName };
}

/** In the caller's name. */
export function command(
  c: Context<Api>,
  projectId: string,
  given: WithoutActor<BacklogCommand>,
): Promise<void> {
  return projectOf(c, projectId).commandBacklog({ ...given, by: actorOf(c) });
}

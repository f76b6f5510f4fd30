import { createRoute, OpenAPIHono, type RouteConfig, z } from "@hono/zod-openapi";
import type { Context, TypedResponse } from "hono";
import type { JSONParsed } from "hono/utils/types";
import type { Role } from "../core/model/account/roles.ts";
import { Refusal } from "../core/model/refusal.ts";
import type { Env } from "../env.ts";
import type { Token } from "../store/accounts/tokens.ts";
import type { Store } from "../store/database.ts";

export interface Api {
  Bindings: Env;
  Variables: {
    token: Token;
    organizationId: string;
    store: Store;
    /** This and the next two are not set on a runner's routes. */
    userId: string;
    userName: string;
    role: Role;
    /** What the request's audit entry says beyond its path. Never a secret or a prompt. */
    auditDetail?: string;
  };
}

export function describeIssues(error: z.ZodError): string {
  return error.issues
    .slice(0, 5)
    .map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message))
    .join("; ");
}

/** A group of routes whose invalid input is refused in the error envelope. */
export function routes(): OpenAPIHono<Api> {
  return new OpenAPIHono<Api>({
    defaultHook: (result) => {
      if (!result.success) throw new Refusal(400, describeIssues(result.error));
    },
  });
}

/**
 * `callers` is one of `forViewers` and its like. The result checks requests, and is the route's entry in OpenAPI.
 * The parameters in the path take any text, unless `request.params` describes them.
 */
export function route<
  Method extends RouteConfig["method"],
  Path extends string,
  Details extends Omit<RouteConfig, "method" | "path">,
>(callers: Pick<RouteConfig, "middleware" | "security">, method: Method, path: Path, details: Details) {
  const names = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => [name, z.string()]);
  const params = names.length > 0 ? z.object(Object.fromEntries(names)) : undefined;
  const described: Details = { ...details, request: { params, ...details.request } };
  return createRoute({ ...(callers as object), method, path, ...described });
}

type Enveloped<Data> = Response & TypedResponse<JSONParsed<{ data: Data }>, 200, "json">;

/** The successful answer, in the envelope that `answers` describes. */
export function ok<Data extends string | object | null>(c: Context<Api>, data: Data): Enveloped<Data> {
  // The compiler cannot compare Hono's conditional type while `Data` is open. Each route still checks its own.
  return c.json({ data }, 200) as Response as Enveloped<Data>;
}

interface Json<Schema> {
  content: { "application/json": { schema: Schema } };
}

export function jsonBody<Schema extends z.ZodType>(schema: Schema): Json<Schema> & { required: true } {
  return { required: true, content: { "application/json": { schema } } };
}

/** For the document alone: the route reads the body itself. */
export function rawBody(type: string): object {
  return { requestBody: { required: true, content: { [type]: {} } } };
}

/** For the document alone, so that the typed client does not demand the header. */
export const IDEMPOTENT: object = {
  parameters: [
    {
      in: "header",
      name: "Idempotency-Key",
      description: "Repeating the request with the same key does nothing more, and succeeds",
      schema: { type: "string", maxLength: 255 },
    },
  ],
};

const errorSchema = z.object({ error: z.string(), code: z.int() }).meta({ id: "Error" });

/** Errors are thrown and not returned, so they stay out of the routes' types. */
export const ERRORS: object = {
  default: {
    description: "An error, whose `code` is the status",
    content: { "application/json": { schema: errorSchema } },
  },
};

export function answers<Schema extends z.ZodType>(
  data: Schema,
): { 200: Json<z.ZodObject<{ data: Schema }>> & { description: string } } {
  return {
    200: { description: "Done", content: { "application/json": { schema: z.object({ data }) } } },
    ...ERRORS,
  };
}

export const daySchema = z.iso.date("Expected a day such as 2026-01-31").optional();

export const flagSchema = z.enum(["true", "false"]).optional();

export function countSchema(max: number) {
  return z
    .string()
    .regex(/^\d{1,15}$/, "Expected a whole number")
    .transform(Number)
    .pipe(z.number().max(max))
    .optional();
}

export function requireUpgrade(request: Request): void {
  if (request.headers.get("upgrade")?.toLowerCase() !== "websocket") {
    throw new Refusal(400, "This route takes only a WebSocket connection");
  }
}

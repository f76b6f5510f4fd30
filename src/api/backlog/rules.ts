import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { findRule } from "../../core/backlog/rules/book.ts";
import {
  type ProjectRule,
  projectRuleSchema,
  ruleEditSchema,
  ruleTextSchema,
} from "../../core/model/backlog/rule.ts";
import { forMembers, forViewers } from "../auth.ts";
import { projectOf, requireProject } from "../lookup.ts";
import { type Api, answers, countSchema, flagSchema, jsonBody, ok, route, routes } from "../route.ts";
import { actorOf } from "./request.ts";

const params = z.object({
  id: z.string(),
  rule: z.string().regex(/^[\w-]{1,100}$/, "Expected a rule's id, or its beginning"),
});
const responses = answers(projectRuleSchema);

const list = route(forViewers, "get", "/projects/{id}/rules", {
  summary: "List the rules that the project's agents get besides its agent_rules, oldest first",
  request: { query: z.object({ all: flagSchema.describe("Also the proposed, rejected and removed ones") }) },
  responses: answers(z.array(projectRuleSchema)),
});

const get = route(forViewers, "get", "/projects/{id}/rules/{rule}", {
  summary: "Get a rule, with the comments that it came from",
  request: { params },
  responses,
});

const add = route(forMembers, "post", "/projects/{id}/rules", {
  summary: "Add a rule, which applies at once. One that the project has gets 409",
  request: { body: jsonBody(z.strictObject({ text: ruleTextSchema })) },
  responses,
});

const edit = route(forMembers, "patch", "/projects/{id}/rules/{rule}", {
  summary: "Reword a rule",
  request: { params, body: jsonBody(ruleEditSchema) },
  responses,
});

const remove = route(forMembers, "delete", "/projects/{id}/rules/{rule}", {
  summary: "Remove a rule, which is then not proposed again",
  request: {
    params,
    query: z.object({
      version: countSchema(Number.MAX_SAFE_INTEGER).describe(
        "If the rule has another by now, the answer is 409",
      ),
    }),
  },
  responses,
});

/** An archived project's live sessions still get its rules. */
async function projectIn(c: Context<Api>): Promise<ReturnType<typeof projectOf>> {
  const { id } = await requireProject(c, c.req.param("id") ?? "", { archivedToo: true });
  return projectOf(c, id);
}

function audited(c: Context<Api>, rule: ProjectRule): ProjectRule {
  c.set("auditDetail", `${rule.id}, version ${rule.version}`);
  return rule;
}

export const ruleRoutes = routes()
  .openapi(list, async (c) => {
    const rules: ProjectRule[] = await (await projectIn(c)).listRules();
    const isAll = c.req.valid("query").all === "true";
    return ok(c, isAll ? rules : rules.filter(({ status }) => status === "active"));
  })
  .openapi(get, async (c) => {
    const rules: ProjectRule[] = await (await projectIn(c)).listRules();
    return ok(c, findRule(rules, c.req.valid("param").rule));
  })
  .openapi(add, async (c) => {
    const command = { type: "add", ...c.req.valid("json"), by: actorOf(c) } as const;
    return ok(c, audited(c, await (await projectIn(c)).commandRules(command)));
  })
  .openapi(edit, async (c) => {
    const command = {
      type: "edit",
      key: c.req.valid("param").rule,
      ...c.req.valid("json"),
      by: actorOf(c),
    } as const;
    return ok(c, audited(c, await (await projectIn(c)).commandRules(command)));
  })
  .openapi(remove, async (c) => {
    const command = {
      type: "remove",
      key: c.req.valid("param").rule,
      ...c.req.valid("query"),
      by: actorOf(c),
    } as const;
    return ok(c, audited(c, await (await projectIn(c)).commandRules(command)));
  });

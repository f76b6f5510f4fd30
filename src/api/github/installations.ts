import { z } from "@hono/zod-openapi";
import { accountSchema, errandLinkSchema, installationViewSchema } from "../../core/model/account/github.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { listInstallations, unlinkInstallation } from "../../store/github/app.ts";
import { forAdmins, forViewers } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { issueLink } from "./errands.ts";
import { expectedProver } from "./linking.ts";
import { requireApp } from "./oauth.ts";

const list = route(forViewers, "get", "/github/installations", {
  summary: "List the installations of the GitHub App that are linked to the organization",
  responses: answers(z.array(installationViewSchema)),
});

const link = route(forAdmins, "post", "/github/installations", {
  summary: "Get a link that installs the GitHub App on an account that you own, and links it",
  request: { body: jsonBody(z.strictObject({ account: accountSchema })) },
  responses: answers(errandLinkSchema),
});

const unlink = route(forAdmins, "delete", "/github/installations/{account}", {
  summary: "Unlink an account's installation. The App stays installed on GitHub",
  request: { params: z.object({ account: accountSchema }) },
  responses: answers(installationViewSchema),
});

export const githubInstallationRoutes = routes()
  .openapi(list, async (c) => {
    const rows = await listInstallations(c.var.store);
    return ok(c, z.array(installationViewSchema).parse(rows));
  })
  .openapi(link, async (c) => {
    const { account } = c.req.valid("json");
    await requireApp(c);
    await expectedProver(c, c.var.userId);
    return ok(c, await issueLink(c, { kind: "link", account }));
  })
  .openapi(unlink, async (c) => {
    const { account } = c.req.valid("param");
    const row = await unlinkInstallation(c.var.store, account);
    if (!row) throw new Refusal(404, `No installation on ${account} is linked. See \`rondo github list\``);
    return ok(c, installationViewSchema.parse(row));
  });

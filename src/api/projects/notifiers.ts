import { z } from "@hono/zod-openapi";
import { Refusal } from "../../core/model/refusal.ts";
import { findNotifier } from "../../core/model/settings/services/notifiers.ts";
import type { Notification } from "../../core/session/step/effect.ts";
import { notify } from "../../notifiers/index.ts";
import { errorMessage } from "../../retry/transient.ts";
import { nowIso } from "../../store/database.ts";
import { randomId } from "../../store/vault/secrets.ts";
import { forAdmins, forViewers } from "../auth.ts";
import { organizationOf } from "../lookup.ts";
import { answers, ok, route, routes } from "../route.ts";

const list = route(forViewers, "get", "/notifiers", {
  summary: "List the notifiers",
  responses: answers(z.array(z.object({ name: z.string(), plugin: z.string() }))),
});

const test = route(forAdmins, "post", "/notifiers/{name}/test", {
  summary: "Send a test message through a notifier",
  responses: answers(z.literal("sent")),
});

function testNotification(name: string, url: string): Notification {
  return {
    id: `test-${randomId(12)}`,
    reaction: "test",
    priority: "Info",
    project_id: null,
    session_id: null,
    title: "Rondo",
    message: `This is a test of the notifier ${name}. Nothing is needed.`,
    summary: null,
    url,
    pr_url: null,
    timestamp: nowIso(),
  };
}

export const notifierRoutes = routes()
  .openapi(list, async (c) => {
    const notifiers = await organizationOf(c).notifiers();
    return ok(
      c,
      notifiers.map(({ name, plugin }) => ({ name, plugin })),
    );
  })
  .openapi(test, async (c) => {
    const { organizationId, userId } = c.var;
    const name = c.req.param("name");
    const notifiers = await organizationOf(c).notifiers();
    const notifier = findNotifier(notifiers, name);
    if (!notifier) {
      const names = new Set([...notifiers.map((each) => each.name), "desktop"]);
      throw new Refusal(404, `Notifier not found: ${name}. The notifiers are: ${[...names].join(", ")}`);
    }

    const notification = testNotification(name, new URL(c.req.url).origin);
    await notify(notifier, { env: c.env, organizationId, userId }, notification).catch((error: unknown) => {
      throw error instanceof Refusal ? error : new Refusal(502, errorMessage(error));
    });
    return ok(c, "sent");
  });

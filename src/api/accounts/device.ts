import { z } from "@hono/zod-openapi";
import { labelSchema } from "../../core/model/account/account.ts";
import { Refusal } from "../../core/model/refusal.ts";
import {
  approveDevice,
  collectDevice,
  createDeviceCode,
  DEVICE_CODE_LIFE_SECS,
  findDevice,
} from "../../store/accounts/device-codes.ts";
import { isClaimed } from "../../store/accounts/organizations.ts";
import { recheckCaller } from "../../store/accounts/tokens.ts";
import { database, isoIn } from "../../store/database.ts";
import { forAnybody, forViewers, requirePerson } from "../auth.ts";
import { addressOf, deviceCodeUses } from "../middleware/rate.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { siteOrigin } from "../site.ts";
import { issueLogin, LOGIN_LIFE_SECS } from "./sign-in.ts";

const POLL_INTERVAL_SECS = 2;
const GONE = "The code is wrong, expired or used. Run `rondo login` again";

const userCode = z.object({ user_code: z.string().max(50) });
const device = z.object({ name: z.string().describe("What the device calls itself") });

const begin = route(forAnybody, "post", "/auth/device", {
  summary: "Begin a login on a device, and get a code for a signed-in person to approve",
  request: { body: jsonBody(z.object({ name: labelSchema })) },
  responses: answers(
    z.object({
      device_code: z.string(),
      user_code: z.string(),
      verification_uri: z.string(),
      expires_in: z.int(),
      interval: z.int(),
    }),
  ),
});

const collect = route(forAnybody, "post", "/auth/device/token", {
  summary: "Get the device's token, once. It is null until the code is approved",
  request: { body: jsonBody(z.object({ device_code: z.string().max(200) })) },
  responses: answers(z.object({ token: z.string().nullable() })),
});

const look = route(forViewers, "get", "/auth/device", {
  summary: "See which device is waiting with a code",
  request: { query: userCode },
  responses: answers(device),
});

const approve = route(forViewers, "post", "/auth/device/approve", {
  summary: "Let the device that shows this code act as you",
  request: { body: jsonBody(userCode) },
  responses: answers(device),
});

export const deviceRoutes = routes()
  .openapi(begin, async (c) => {
    const db = database(c.env);
    deviceCodeUses.count(c, addressOf(c));
    if (!(await isClaimed(db))) {
      throw new Refusal(403, "This server is closed until its owner claims it, with `rondo login --claim`");
    }
    const codes = await createDeviceCode(db, c.req.valid("json").name);
    const timing = { expires_in: DEVICE_CODE_LIFE_SECS, interval: POLL_INTERVAL_SECS };
    return ok(c, { ...codes, ...timing, verification_uri: `${siteOrigin(c)}/device` });
  })
  .openapi(collect, async (c) => {
    const db = database(c.env);
    const found = await collectDevice(db, c.req.valid("json").device_code);
    if (!found) throw new Refusal(404, GONE);
    if (!found.approved_by) return ok(c, { token: null });

    const approver = await recheckCaller(db, found.approved_by);
    if (!approver?.member) throw new Refusal(404, GONE);
    const user = { id: approver.member.userId, name: approver.member.name };
    const signIn = {
      organizationId: approver.token.organization_id,
      user,
      how: `by a device code, on ${found.name}`,
    };
    return ok(c, { token: await issueLogin(c, signIn, found.name, isoIn(LOGIN_LIFE_SECS)) });
  })
  .openapi(look, async (c) => {
    deviceCodeUses.count(c, c.var.userId);
    const found = await findDevice(database(c.env), c.req.valid("query").user_code);
    if (!found) throw new Refusal(404, GONE);
    return ok(c, { name: found.name });
  })
  .openapi(approve, async (c) => {
    requirePerson(c);
    deviceCodeUses.count(c, c.var.userId);
    const found = await approveDevice(database(c.env), c.req.valid("json").user_code, c.var.token.id);
    if (!found) throw new Refusal(404, GONE);
    c.set("auditDetail", found.name);
    return ok(c, { name: found.name });
  });

import { z } from "@hono/zod-openapi";
import { DAY_SECS, invitationSchema, labelSchema, roleSchema } from "../../core/model/account/account.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { publicUrlOf } from "../../store/accounts/addresses.ts";
import { recordAudit } from "../../store/accounts/audit.ts";
import {
  acceptInvitation,
  createInvitation,
  listInvitations,
  revokeInvitation,
} from "../../store/accounts/invitations.ts";
import { newUser } from "../../store/accounts/organizations.ts";
import { expiryUnder } from "../../store/accounts/tokens.ts";
import { database, isoIn, storeOf } from "../../store/database.ts";
import { githubAccountOf } from "../../store/github/accounts.ts";
import { forAdmins, forAnybody, forViewers, requirePerson, requireRole } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { siteOrigin } from "../site.ts";
import { byInvitation, issueLogin, LOGIN_LIFE_SECS, userOf } from "./sign-in.ts";

const secretSchema = z.string().max(200);

const inviteSchema = z.strictObject({
  role: roleSchema.default("member"),
  github_login: z
    .string()
    .regex(/^[a-z\d][\w-]{0,38}$/i, "Expected a GitHub login, without the @")
    .optional()
    .describe("Only this GitHub account can accept it"),
  expires_in_secs: z
    .int()
    .min(1)
    .max(30 * DAY_SECS, "An invitation lasts at most 30 days")
    .default(7 * DAY_SECS),
});

const list = route(forAdmins, "get", "/invitations", {
  summary: "List the open invitations",
  responses: answers(z.array(invitationSchema)),
});

const invite = route(forAdmins, "post", "/invitations", {
  summary: "Make an invitation for one person, with at most your own role",
  request: { body: jsonBody(inviteSchema) },
  responses: answers(z.object({ ...invitationSchema.shape, invitation: z.string(), url: z.string() })),
});

const revoke = route(forAdmins, "delete", "/invitations/{id}", {
  summary: "Revoke an invitation",
  responses: answers(z.literal("revoked")),
});

const accept = route(forViewers, "post", "/invitations/accept", {
  summary: "Join another organization as the user that you are",
  request: { body: jsonBody(z.object({ invitation: secretSchema })) },
  responses: answers(z.object({ organization_id: z.string(), role: roleSchema })),
});

const join = route(forAnybody, "post", "/auth/join", {
  summary: "Accept an invitation as a new user, without GitHub, and get a token",
  request: { body: jsonBody(z.object({ invitation: secretSchema, name: labelSchema })) },
  responses: answers(z.object({ token: z.string(), organization_id: z.string(), user_id: z.string() })),
});

export const invitationRoutes = routes()
  .openapi(list, async (c) => {
    const open = await listInvitations(c.var.store);
    return ok(c, z.array(invitationSchema).parse(open));
  })
  .openapi(invite, async (c) => {
    const [db, { organizationId, userId, token }] = [database(c.env), c.var];
    const { role, github_login, expires_in_secs } = c.req.valid("json");
    requireRole(c, role);
    const { secret, invitation } = await createInvitation(db, {
      organization_id: organizationId,
      role,
      github_login: github_login?.toLowerCase() ?? null,
      invited_by: userId,
      token_id: token.id,
      expires_at: expiryUnder(token, expires_in_secs),
    });
    c.set("auditDetail", `${invitation.id}: ${github_login ?? "anybody"} as ${role}`);

    const site = (await publicUrlOf(c.var.store)) ?? siteOrigin(c);
    const url = `${site}/join#invitation=${secret}`;
    return ok(c, { ...invitationSchema.parse(invitation), invitation: secret, url });
  })
  .openapi(revoke, async (c) => {
    const id = c.req.param("id");
    const invitation = (await listInvitations(c.var.store)).find((each) => each.id === id);
    if (!invitation) throw new Refusal(404, "Invitation not found");
    requireRole(c, invitation.role);
    await revokeInvitation(c.var.store, id);
    return ok(c, "revoked");
  })
  .openapi(accept, async (c) => {
    requirePerson(c);
    const [db, user] = [database(c.env), userOf(c)];
    const account = (await githubAccountOf(db, user.id)) ?? null;
    const used = await acceptInvitation(db, c.req.valid("json").invitation, user, account);
    const { organization_id, role } = used;
    const entry = {
      user_id: user.id,
      user_name: user.name,
      action: "join",
      detail: byInvitation(used),
      status: 200,
    };
    await recordAudit(storeOf(c.env, organization_id), entry);
    return ok(c, { organization_id, role });
  })
  .openapi(join, async (c) => {
    const { invitation, name } = c.req.valid("json");
    const user = newUser(name);
    const used = await acceptInvitation(database(c.env), invitation, user, null);
    const signIn = { organizationId: used.organization_id, user, how: byInvitation(used) };
    const token = await issueLogin(c, signIn, "invitation", isoIn(LOGIN_LIFE_SECS));
    return ok(c, { token, organization_id: used.organization_id, user_id: user.id });
  });

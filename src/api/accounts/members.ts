import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { type Member, memberSchema, roleSchema } from "../../core/model/account/account.ts";
import type { Role } from "../../core/model/account/roles.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { changeMember, listMembers } from "../../store/accounts/members.ts";
import { forAdmins, forViewers, requirePerson } from "../auth.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { personalRunnerIds, revokeRunner } from "../runners/owners.ts";
import { wakeStreams } from "./access.ts";
import { requireMember } from "./find.ts";

const params = z.object({ id: z.string().describe("The user's id, or their name") });

const list = route(forViewers, "get", "/members", {
  summary: "List the organization's members",
  responses: answers(z.array(memberSchema)),
});

const setRole = route(forAdmins, "patch", "/members/{id}", {
  summary: "Change a member's role. Only an owner makes or demotes an owner",
  request: { params, body: jsonBody(z.strictObject({ role: roleSchema })) },
  responses: answers(memberSchema),
});

const remove = route(forAdmins, "delete", "/members/{id}", {
  summary:
    "Remove a member, with their tokens, invitations and personal runners. Only an owner removes an owner",
  request: { params },
  responses: answers(z.literal("removed")),
});

const leave = route(forViewers, "delete", "/membership", {
  summary: "Leave the organization",
  responses: answers(z.literal("left")),
});

/** A null role removes the member. */
async function change(c: Context<Api>, key: string, role: Role | null): Promise<Member> {
  const member = await requireMember(c, key);
  c.set("auditDetail", `${member.name}: ${member.role} to ${role ?? "removed"}`);
  if ((member.role === "owner" || role === "owner") && c.var.role !== "owner") {
    throw new Refusal(403, "Only an owner can make, demote or remove an owner");
  }

  const lostRunners = async (): Promise<string[]> =>
    role === null ? personalRunnerIds(c, member.user_id) : [];
  if (!(await changeMember(c.var.store, member, role, await lostRunners()))) {
    const isOwner = member.role === "owner";
    const problem = isOwner
      ? "is the last owner. Make another member an owner first"
      : "has just been changed. Try again";
    throw new Refusal(409, `${member.name} ${problem}`);
  }
  // Their tokens have ended with the membership. This lets their sessions move at once.
  for (const id of await lostRunners()) await revokeRunner(c, id);
  await wakeStreams(c);
  return member;
}

export const memberRoutes = routes()
  .openapi(list, async (c) => ok(c, await listMembers(c.var.store)))
  .openapi(setRole, async (c) => {
    const { role } = c.req.valid("json");
    return ok(c, { ...(await change(c, c.req.valid("param").id, role)), role });
  })
  .openapi(remove, async (c) => {
    await change(c, c.req.valid("param").id, null);
    return ok(c, "removed");
  })
  .openapi(leave, async (c) => {
    requirePerson(c);
    await change(c, c.var.userId, null);
    return ok(c, "left");
  });

import { z } from "zod";
import { ROLES } from "./roles.ts";

export const DAY_SECS = 86_400;

export const roleSchema = z.enum(ROLES);

export const labelSchema = z
  .string()
  .trim()
  .regex(/^[^\p{Cc}\p{Bidi_Control}]{1,100}$/u, "A name is one line of 1 to 100 characters");

export const organizationSchema = z
  .object({ id: z.string(), name: z.string(), role: roleSchema.describe("Yours in it") })
  .meta({ id: "Organization" });

export const memberSchema = z
  .object({
    user_id: z.string(),
    name: z.string(),
    github_login: z.string().nullable(),
    forge_accounts: z
      .array(z.object({ host: z.string(), login: z.string() }))
      .describe("Those that they have linked by a comment"),
    role: roleSchema,
    created_at: z.string(),
  })
  .meta({ id: "Member" });

export const requesterSchema = z
  .object({
    name: z.string().describe("A member's name, or else `@login`"),
    is_member: z.boolean(),
    login: z.string().nullable().describe("Their login on the forge, where that is known"),
    host: z.string().nullable().describe("That forge"),
  })
  .describe("Who asked for the session, and is charged for it. Absent when that is not known");

export const invitationSchema = z
  .object({
    id: z.string(),
    role: roleSchema,
    github_login: z.string().nullable(),
    invited_by: z.string(),
    expires_at: z.iso.datetime(),
  })
  .meta({ id: "Invitation" });

export const tokenSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    user_id: z.string().nullable(),
    source: z.string().describe("`login`, `cookie`, `api` (made for a script) or `config` (the `api_token`)"),
    role: roleSchema.describe("The most that it can do. It never does more than its user can"),
    created_at: z.iso.datetime(),
    expires_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "Token" });

export const identitySchema = z.object({
  user: z.object({ id: z.string(), name: z.string(), github_login: z.string().nullable() }),
  organization: organizationSchema,
  token: tokenSchema,
});

export type Identity = z.infer<typeof identitySchema>;

export const auditEntrySchema = z.object({
  seq: z.int(),
  timestamp: z.iso.datetime(),
  user_id: z.string().nullable(),
  user_name: z.string().nullable(),
  token_id: z.string().nullable(),
  action: z.string(),
  detail: z.string().nullable(),
  status: z.int(),
});

export type Member = z.infer<typeof memberSchema>;
export type Invitation = z.infer<typeof invitationSchema>;
export type TokenView = z.infer<typeof tokenSchema>;
export type AuditEntry = z.infer<typeof auditEntrySchema>;

import type { Context } from "hono";
import { type Role, reaches } from "../../core/model/account/roles.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { recordAudit } from "../../store/accounts/audit.ts";
import { listMemberships } from "../../store/accounts/organizations.ts";
import { database, storeOf } from "../../store/database.ts";
import { beginErrand, findErrand, type OpenErrand } from "../../store/github/errands.ts";
import type { BrowserErrand } from "../../store/github/schema.ts";
import type { Api } from "../route.ts";
import { siteOrigin } from "../site.ts";

type ErrandKind = BrowserErrand["kind"];

const KINDS: Record<ErrandKind, { path: string; command: string; role: Role }> = {
  create: { path: "/api/v1/github/app/new", command: "rondo github app create", role: "owner" },
  link: { path: "/api/v1/github/link", command: "rondo github link ACCOUNT", role: "admin" },
};

export function spentLink(kind: ErrandKind): Refusal {
  return new Refusal(
    400,
    `This link is wrong, used or expired. Get a new one with \`${KINDS[kind].command}\``,
  );
}

/** The link with which a browser, signed in or not, does the errand for the caller. */
export async function issueLink(
  c: Context<Api>,
  errand: BrowserErrand,
): Promise<{ url: string; expires_at: string }> {
  const maker = { organization_id: c.var.organizationId, user_id: c.var.userId, user_name: c.var.userName };
  const { state, expires_at } = await beginErrand(database(c.env), { ...maker, errand });
  return { url: `${siteOrigin(c)}${KINDS[errand.kind].path}?state=${state}`, expires_at };
}

/** A link is worth no more than its maker's role is now. */
export async function requireErrand<Wanted extends ErrandKind>(
  c: Context<Api>,
  kind: Wanted,
  state: string | undefined,
): Promise<OpenErrand<Wanted> & { state: string; organizationName: string }> {
  const db = database(c.env);
  const errand = state && (await findErrand(db, kind, state));
  if (!state || !errand) throw spentLink(kind);

  const memberships = await listMemberships(db, errand.user_id);
  const membership = memberships.find(({ id }) => id === errand.organization_id);
  if (!membership || !reaches(membership.role, KINDS[kind].role)) {
    throw new Refusal(403, `Whoever made this link no longer has the role ${KINDS[kind].role}`);
  }
  return { ...errand, state, organizationName: membership.name };
}

/** The browser's steps are GET requests without a token, which nothing else records. */
export function auditErrand(
  c: Context<Api>,
  { organization_id, user_id, user_name }: OpenErrand<ErrandKind>,
  action: string,
  detail: string,
): Promise<void> {
  return recordAudit(storeOf(c.env, organization_id), { user_id, user_name, action, detail, status: 200 });
}

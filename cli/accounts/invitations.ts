import { dataOf } from "../../client/client.ts";
import type { Role } from "../../src/core/model/account/roles.ts";
import { checkedUrl, clientFor, connect } from "../connection.ts";
import { note, type OutputOptions, print, printList } from "../output.ts";
import { inPath, UsageError } from "../usage.ts";
import { lifetimeOf } from "./lifetime.ts";
import { keepLogin } from "./login.ts";
import { switchOn } from "./organizations.ts";
import { savedLogin } from "./saved-login.ts";

interface InviteOptions extends OutputOptions {
  role: Role;
  github?: string;
  expires?: string;
}

export async function create(options: InviteOptions): Promise<void> {
  const { role, github, expires } = options;
  const json = { role, github_login: github?.replace(/^@/, ""), expires_in_secs: lifetimeOf(expires) };
  const client = await connect();
  if (github && !(await dataOf(client.auth.status.$get())).github) {
    const remedy = "Its operator makes one with `rondo github app create`. Or leave out --github";
    note(`warning: ${github} cannot sign in with GitHub until this server has a GitHub App. ${remedy}`);
  }
  print(options, await dataOf(client.invitations.$post({ json })), ({ url, expires_at }) => [
    url,
    `It gives ${github ?? "whoever uses it first"} the role ${role}, and works until ${expires_at}.`,
  ]);
}

export async function list(options: OutputOptions): Promise<void> {
  const open = await dataOf((await connect()).invitations.$get());
  printList(options, open, "There is no open invitation.", (each) => ({
    ID: each.id,
    ROLE: each.role,
    FOR: each.github_login ?? "anybody",
    EXPIRES: each.expires_at,
  }));
}

export async function revoke(id: string, options: OutputOptions): Promise<void> {
  const revoked = await dataOf((await connect()).invitations[":id"].$delete({ param: { id: inPath(id) } }));
  print(options, revoked, () => `Revoked ${id}`);
}

export async function accept(link: string, options: OutputOptions & { name?: string }): Promise<void> {
  const [, site, invitation] = /^(\S+)\/join#invitation=(\w+)$/.exec(link.trim()) ?? [];
  if (!site || !invitation)
    throw new UsageError("Expected the whole link, which ends in /join#invitation=...");
  const url = checkedUrl(site, "The link");

  if (options.name !== undefined) {
    const json = { invitation, name: options.name };
    const { token } = await dataOf(clientFor({ url, token: null }).auth.join.$post({ json }));
    return keepLogin({ url, token }, options);
  }
  const saved = savedLogin();
  if (saved?.url !== url) {
    throw new UsageError(
      `You are not logged in to ${url}. Open the link in a browser, or join as a new user with --name`,
    );
  }
  const joined = await dataOf(clientFor(saved).invitations.accept.$post({ json: { invitation } }));
  await switchOn(saved, joined.organization_id, options);
}

import { dataOf } from "../../client/client.ts";
import type { Role } from "../../src/core/model/account/roles.ts";
import { connect } from "../connection.ts";
import { note, type OutputOptions, print, printList } from "../output.ts";
import { inPath, UsageError } from "../usage.ts";
import { lifetimeOf } from "./lifetime.ts";

/** Only the secret goes to standard output, so that a script can capture it. */
export async function create(
  name: string,
  options: OutputOptions & { role?: Role; expires?: string },
): Promise<void> {
  const json = { name, role: options.role, expires_in_secs: lifetimeOf(options.expires) };
  const made = await dataOf((await connect()).tokens.$post({ json }));
  print(options, made, ({ token }) => token);
  if (!options.json) note(`It has the role ${made.role} until ${made.expires_at}, and is not shown again.`);
}

export async function list(options: OutputOptions & { all?: boolean }): Promise<void> {
  const query = { all: options.all ? ("true" as const) : undefined };
  printList(
    options,
    await dataOf((await connect()).tokens.$get({ query })),
    "There is no token.",
    (each) => ({
      ID: each.id,
      NAME: each.name,
      USER: each.user_id ?? "",
      SOURCE: each.source,
      ROLE: each.role,
      EXPIRES: each.expires_at ?? "never",
    }),
  );
}

export async function revoke(token: string, options: OutputOptions): Promise<void> {
  // A secret must stay out of the path, which logs record.
  if (token.startsWith("rondo_user_"))
    throw new UsageError("Give the token's id or name, as `rondo token list` shows it");
  const param = { id: inPath(token) };
  print(options, await dataOf((await connect()).tokens[":id"].$delete({ param })), () => `Revoked ${token}`);
}

import { dataOf } from "../../client/client.ts";
import type { Role } from "../../src/core/model/account/roles.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print, table } from "../output.ts";
import { inPath } from "../usage.ts";

export async function list(options: OutputOptions): Promise<void> {
  print(options, await dataOf((await connect()).members.$get()), (all) =>
    table(
      ["ID", "NAME", "ROLE", "GITHUB", "LINKED"],
      all.map(({ user_id, name, role, github_login, forge_accounts = [] }) => [
        ...[user_id, name, role, github_login ?? ""],
        forge_accounts.map(({ login, host }) => `@${login} on ${host}`).join(", "),
      ]),
    ),
  );
}

export async function setRole(user: string, role: Role, options: OutputOptions): Promise<void> {
  const param = { id: inPath(user) };
  const member = await dataOf((await connect()).members[":id"].$patch({ param, json: { role } }));
  print(options, member, ({ name }) => `${name} has the role ${role}`);
}

export async function remove(user: string, options: OutputOptions): Promise<void> {
  const param = { id: inPath(user) };
  print(options, await dataOf((await connect()).members[":id"].$delete({ param })), () => `Removed ${user}`);
}

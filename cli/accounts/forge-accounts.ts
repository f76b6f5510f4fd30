import { dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print } from "../output.ts";
import { inPath } from "../usage.ts";

export async function link(login: string, options: OutputOptions): Promise<void> {
  const claim = await dataOf((await connect()).membership["forge-accounts"].$post({ json: { login } }));
  print(options, claim, () => [
    `As ${claim.login}, write this comment on any issue or pull request of a project, within a day:`,
    "",
    `  ${claim.comment}`,
    "",
    "`rondo member list` then shows the account, and you can delete the comment.",
  ]);
}

export async function unlink(
  user: string | undefined,
  options: OutputOptions & { host?: string },
): Promise<void> {
  const client = await connect();
  const id = user ?? (await dataOf(client.auth.me.$get())).user.id;
  const request = { param: { id: inPath(id) }, query: { host: options.host } };
  print(options, await dataOf(client.members[":id"]["forge-accounts"].$delete(request)), () => "Unlinked");
}

import type { ForgeAccount } from "../../account/person.ts";

/** The public instances whose no-reply addresses have a published form. A team's own server may use any other. */
const FORMS = new Map<string, (id: string, login: string) => string>([
  ["github.com", (id, login) => `${id}+${login}@users.noreply.github.com`],
  ["gitlab.com", (id, login) => `${id}-${login}@users.noreply.gitlab.com`],
]);

/** Adds the account's no-reply address where the forge has not given it, and it follows from the id and the login. */
export function withAddress(account: ForgeAccount): ForgeAccount {
  const { host, id, login } = account;
  return { ...account, address: account.address ?? (id === null ? undefined : FORMS.get(host)?.(id, login)) };
}

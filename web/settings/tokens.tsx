import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { TokenView } from "../../src/core/model/account/account.ts";
import { ROLES } from "../../src/core/model/account/roles.ts";
import { useCan, useIdentity } from "../api/identity.ts";
import { idParam, useRead } from "../api/read.ts";
import { ConfirmButton, FormButton } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { chosen, Field, type Filled } from "../ui/form.tsx";
import { Section } from "../ui/page.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { formatDay } from "../ui/time.tsx";
import { RoleChoice } from "./members.tsx";

const DAY_SECS = 86_400;
const SOURCES: Record<string, string> = {
  login: "Sign-in",
  cookie: "Browser",
  api: "Script",
  config: "api_token",
};

function Revoke({ token: { id, name } }: { token: TokenView }): ReactNode {
  if (useIdentity().data?.token.id === id) return <small>This page uses it</small>;
  return (
    <ConfirmButton
      label="Revoke"
      needs="viewer"
      title={`Revoke ${name}?`}
      button="Revoke token"
      call={(client) => client.tokens[":id"].$delete(idParam(id))}
    >
      It stops working at once, with the tokens that it has made.
    </ConfirmButton>
  );
}

const COLUMNS: Column<TokenView>[] = [
  { name: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { name: "Kind", cell: ({ source }) => SOURCES[source] ?? source },
  { name: "Role", cell: ({ role }) => role },
  { name: "Made", cell: ({ created_at }) => formatDay(created_at) },
  { name: "Expires", cell: ({ expires_at }) => (expires_at ? formatDay(expires_at) : "Never") },
  { name: "Actions", kind: "actions", cell: (token) => <Revoke token={token} /> },
];

async function create(client: Client, { text }: Filled): Promise<ReactNode> {
  const json = {
    name: text("name"),
    role: chosen(ROLES, text("role")),
    expires_in_secs: Number(text("days")) * DAY_SECS,
  };
  const { token } = await dataOf(client.tokens.$post({ json }));
  return (
    <>
      <p>Copy it now. It is not shown again.</p>
      <Copyable text={token} />
    </>
  );
}

export function Tokens(): ReactNode {
  const query = useRead(["tokens"], (client) => client.tokens.$get({ query: {} }));
  const creating = (
    <FormButton
      label="New token…"
      needs="viewer"
      title="A token for a script"
      button="Make the token"
      submit={create}
    >
      <Field label="Name" name="name" required />
      <RoleChoice initial={useCan("member") ? "member" : "viewer"} />
      <Field
        label="Days until it expires"
        name="days"
        type="number"
        min={1}
        max={365}
        defaultValue={90}
        required
      />
    </FormButton>
  );
  return (
    <Section title="Your tokens" actions={creating}>
      <LoadedTable label="Tokens" query={query} columns={COLUMNS} />
    </Section>
  );
}

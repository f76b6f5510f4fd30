import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { Invitation, Member } from "../../src/core/model/account/account.ts";
import { ROLES } from "../../src/core/model/account/roles.ts";
import { useCan } from "../api/identity.ts";
import { idParam, useRead } from "../api/read.ts";
import { ActionButton, ConfirmButton, FormButton, perform } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Choice, chosen, Field, type Filled, Options } from "../ui/form.tsx";
import { Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, LoadedTable, Table } from "../ui/table.tsx";
import { formatDay } from "../ui/time.tsx";
import { LinkAccount, LinkedAccounts, UnlinkAccounts } from "./forge-accounts.tsx";

export function RoleChoice({ initial }: { initial: string }): ReactNode {
  const hint =
    "A viewer reads, a member runs sessions and decides, and an admin changes settings and people.";
  return (
    <Choice label="Role" name="role" defaultValue={initial} hint={hint}>
      <Options values={ROLES} />
    </Choice>
  );
}

function Actions({ member }: { member: Member }): ReactNode {
  const { user_id, name, role } = member;
  return (
    <>
      <UnlinkAccounts member={member} />
      <FormButton
        label="Change role…"
        needs="admin"
        title={`The role of ${name}`}
        button="Change role"
        submit={(client, { text }) =>
          perform(
            client.members[":id"].$patch({
              ...idParam(user_id),
              json: { role: chosen(ROLES, text("role")) },
            }),
          )
        }
      >
        <RoleChoice initial={role} />
      </FormButton>
      <ConfirmButton
        label="Remove"
        needs="admin"
        title={`Remove ${name}?`}
        button="Remove member"
        call={(client) => client.members[":id"].$delete(idParam(user_id))}
      >
        Their tokens, invitations and personal runners stop working.
      </ConfirmButton>
    </>
  );
}

const MEMBERS: Column<Member>[] = [
  { name: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { name: "GitHub", cell: ({ github_login }) => github_login },
  { name: "Linked accounts", cell: (member) => <LinkedAccounts member={member} /> },
  { name: "Role", cell: ({ role }) => role },
  { name: "Since", cell: ({ created_at }) => formatDay(created_at) },
  { name: "Actions", kind: "actions", cell: (member) => <Actions member={member} /> },
];

const INVITATIONS: Column<Invitation>[] = [
  { name: "For", cell: ({ github_login }) => <strong>{github_login ?? "Whoever has the link"}</strong> },
  { name: "Role", cell: ({ role }) => role },
  { name: "Until", cell: ({ expires_at }) => formatDay(expires_at) },
  {
    name: "Actions",
    kind: "actions",
    cell: ({ id }) => (
      <ActionButton label="Revoke" call={(client) => client.invitations[":id"].$delete(idParam(id))} />
    ),
  },
];

async function invite(client: Client, { text }: Filled): Promise<ReactNode> {
  const json = { role: chosen(ROLES, text("role")), github_login: text("login") || undefined };
  const { url, expires_at } = await dataOf(client.invitations.$post({ json }));
  return (
    <>
      <p>Send them this link. It works once, until {formatDay(expires_at)}, and is not shown again.</p>
      <Copyable text={url} />
    </>
  );
}

function Invitations(): ReactNode {
  return (
    <Loaded query={useRead(["invitations"], (client) => client.invitations.$get())} what="the invitations">
      {(rows) =>
        rows.length > 0 && (
          <Section title="Invitations" count={rows.length}>
            <Table label="Invitations" rows={rows} columns={INVITATIONS} />
          </Section>
        )
      }
    </Loaded>
  );
}

export function Members(): ReactNode {
  const query = useRead(["members"], (client) => client.members.$get());
  const actions = (
    <>
      <LinkAccount />
      <FormButton
        label="Invite…"
        needs="admin"
        title="Invite somebody"
        button="Make the link"
        submit={invite}
      >
        <RoleChoice initial="member" />
        <Field label="GitHub login" name="login" hint="If you give one, only that account can accept." />
      </FormButton>
    </>
  );
  return (
    <>
      <Section title="Members" actions={actions}>
        <LoadedTable label="Members" query={query} keyOf={({ user_id }) => user_id} columns={MEMBERS} />
      </Section>
      {useCan("admin") && <Invitations />}
    </>
  );
}

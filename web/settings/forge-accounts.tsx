import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { Member } from "../../src/core/model/account/account.ts";
import { useIdentity } from "../api/identity.ts";
import { idParam } from "../api/read.ts";
import { ConfirmButton, FormButton } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Field, type Filled } from "../ui/form.tsx";

async function claim(client: Client, { text }: Filled): Promise<ReactNode> {
  const json = { login: text("login") };
  const { login, comment } = await dataOf(client.membership["forge-accounts"].$post({ json }));
  return (
    <>
      <p>As {login}, write this comment on any issue or pull request of a project, within a day.</p>
      <Copyable text={comment} />
    </>
  );
}

export function LinkAccount(): ReactNode {
  return (
    <FormButton
      label="Link my forge account…"
      needs="viewer"
      title="Link your account on a forge"
      button="Make the comment"
      submit={claim}
    >
      <Field
        label="Your login there"
        name="login"
        required
        hint="What you ask for there is then charged to you, and can run on your personal runners."
      />
    </FormButton>
  );
}

export function LinkedAccounts({ member }: { member: Member }): ReactNode {
  return member.forge_accounts.map(({ host, login }) => (
    <div key={host}>
      @{login} <small>{host}</small>
    </div>
  ));
}

export function UnlinkAccounts({ member: { user_id, name, forge_accounts } }: { member: Member }): ReactNode {
  const isOwn = useIdentity().data?.user.id === user_id;
  if (forge_accounts.length === 0) return null;
  return (
    <ConfirmButton
      label="Unlink"
      needs={isOwn ? "viewer" : "admin"}
      title={`Unlink the forge accounts of ${name}?`}
      button="Unlink accounts"
      call={(client) => client.members[":id"]["forge-accounts"].$delete({ ...idParam(user_id), query: {} })}
    >
      What those accounts ask for from now on is no member's work, and goes to shared runners only.
    </ConfirmButton>
  );
}

import type { ReactNode } from "react";
import { dataOf } from "../../client/client.ts";
import type { InstallationView } from "../../src/core/model/account/github.ts";
import { type ApiCall, useRead } from "../api/read.ts";
import { ConfirmButton, FormButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { Field } from "../ui/form.tsx";
import { Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { OutsideLink } from "../ui/text.tsx";
import { formatDay } from "../ui/time.tsx";

async function follow(call: ApiCall<{ url: string }>): Promise<null> {
  location.assign((await dataOf(call)).url);
  return null;
}

const COLUMNS: Column<InstallationView>[] = [
  { name: "Account", cell: ({ account }) => <strong>{account}</strong> },
  {
    name: "State",
    cell: ({ suspended }) => (
      <Badge look={suspended ? ["Suspended", "stopped", "bad"] : ["Active", "passed", "good"]} />
    ),
  },
  { name: "Linked", cell: ({ linked_by, linked_at }) => `${formatDay(linked_at)}, by ${linked_by}` },
  {
    name: "Actions",
    kind: "actions",
    cell: ({ account }) => (
      <ConfirmButton
        label="Unlink"
        needs="admin"
        title={`Unlink ${account}?`}
        button="Unlink account"
        call={(client) => client.github.installations[":account"].$delete({ param: { account } })}
      >
        Projects without a token of their own lose their way to its repositories. The App stays installed on
        GitHub.
      </ConfirmButton>
    ),
  },
];

function Installations(): ReactNode {
  const query = useRead(["installations"], (client) => client.github.installations.$get());
  const linking = (
    <FormButton
      label="Link an account…"
      needs="admin"
      title="Install the App"
      button="Go on at GitHub"
      submit={(client, { text }) =>
        follow(client.github.installations.$post({ json: { account: text("account") } }))
      }
    >
      <Field label="GitHub user or organization" name="account" hint="You must own it." required />
    </FormButton>
  );
  return (
    <Section title="Installations" actions={linking}>
      <LoadedTable label="Installations" query={query} columns={COLUMNS}>
        <Remark>None is linked. Once an admin links an account, its repositories need no token.</Remark>
      </LoadedTable>
    </Section>
  );
}

function Create(): ReactNode {
  return (
    <FormButton
      label="Create the App…"
      needs="owner"
      title="Create the GitHub App"
      button="Go on at GitHub"
      submit={(client, { text }) =>
        follow(
          client.github.app.$post({
            json: { name: text("name") || undefined, account: text("account") || undefined },
          }),
        )
      }
    >
      <Field label="Name" name="name" hint="It must be unique on GitHub. Without one, Rondo chooses." />
      <Field label="GitHub organization" name="account" hint="It will own the App. Without one, you do." />
    </FormButton>
  );
}

export function GitHubApp(): ReactNode {
  return (
    <Loaded query={useRead(["app"], (client) => client.github.app.$get())} what="the GitHub App">
      {(app) => (
        <>
          <Section title="GitHub App" actions={!app && <Create />}>
            {app ? (
              <Remark>
                This server's App is <OutsideLink href={app.url}>{app.slug}</OutsideLink>.{" "}
                {app.webhooks
                  ? "GitHub sends it webhooks."
                  : "GitHub cannot reach this server, so Rondo polls."}
              </Remark>
            ) : (
              <Remark>
                This server has none. With one, projects need no token, and people sign in with GitHub. The
                owner who claimed the server can create it.
              </Remark>
            )}
          </Section>
          {app && <Installations />}
        </>
      )}
    </Loaded>
  );
}

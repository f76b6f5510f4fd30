import { type ReactNode, useState } from "react";
import { dataOf } from "../../client/client.ts";
import { useApi } from "../api/api.ts";
import { useIdentity } from "../api/identity.ts";
import { Card, Form } from "./form.tsx";

/** The code is typed and never taken from the address, so that a link from somebody else approves nothing. */
export function DevicePage(): ReactNode {
  const { device } = useApi().client.auth;
  const identity = useIdentity().data;
  const [found, setFound] = useState<{ user_code: string; name: string; isApproved: boolean } | null>(null);

  async function look(user_code: string): Promise<void> {
    const { name } = await dataOf(device.$get({ query: { user_code } }));
    setFound({ user_code, name, isApproved: false });
  }

  async function approve(user_code: string): Promise<void> {
    const { name } = await dataOf(device.approve.$post({ json: { user_code } }));
    setFound({ user_code, name, isApproved: true });
  }

  if (!found) {
    return (
      <Card key="code" title="Log in a device">
        <p className="muted">
          Enter the code that <code>rondo login</code> shows. Never enter one that somebody has sent you.
        </p>
        <Form field={{ label: "Code", type: "text" }} button="Continue" submit={look} />
      </Card>
    );
  }
  if (found.isApproved) {
    return (
      <Card title="The device is logged in">
        <p className="muted">You can close this page, and go back to your terminal.</p>
      </Card>
    );
  }
  return (
    <Card key="approval" title={`Approve ${found.name}?`}>
      <p className="muted">
        It will be able to do all that{" "}
        {identity ? `${identity.user.name} can in ${identity.organization.name}` : "you can"}, for 90 days.
      </p>
      <Form button="Approve" submit={() => approve(found.user_code)} />
    </Card>
  );
}

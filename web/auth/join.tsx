import { useNavigate } from "@tanstack/react-router";
import { type ReactNode, useState } from "react";
import { dataOf } from "../../client/client.ts";
import { isTokenRefused } from "../api/errors.ts";
import { Card, Form } from "./form.tsx";
import { clientWith, forget, signIn, tradeForCookie, useLogin } from "./login.ts";
import { githubSignInPath, useStatus } from "./status.ts";

/** The page of an invitation's link, `/join#invitation=SECRET`. It needs no sign-in. */
export function JoinPage(): ReactNode {
  const [invitation] = useState(() => new URLSearchParams(location.hash.slice(1)).get("invitation") ?? "");
  const { token, cookie } = useLogin();
  const status = useStatus();
  const navigate = useNavigate();

  async function acceptAsNewUser(name: string): Promise<void> {
    const joined = await dataOf(clientWith(null).auth.join.$post({ json: { invitation, name } }));
    await tradeForCookie(joined.token);
    await navigate({ to: "/", replace: true });
  }

  async function acceptAsMyself(): Promise<void> {
    const client = clientWith(token);
    const joined = await dataOf(client.invitations.accept.$post({ json: { invitation } })).catch(
      (error: unknown) => {
        if (isTokenRefused(error)) forget(null);
        throw error;
      },
    );
    const entered = await dataOf(
      client.organizations[":id"].switch.$post({ param: { id: joined.organization_id } }),
    );
    if (entered.token) await signIn(entered.token);
    await navigate({ to: "/", replace: true });
  }

  if (!status) return null;
  if (invitation === "") {
    return (
      <Card title="The link is not whole">
        <p className="muted">
          An invitation's link ends in <code>#invitation=</code> and a secret. Ask for it again.
        </p>
      </Card>
    );
  }
  if (token || cookie === "valid") {
    return (
      <Card title="Accept the invitation">
        <p className="muted">You are signed in, and will join as the user that you are.</p>
        <Form button="Accept" submit={acceptAsMyself} />
      </Card>
    );
  }
  return (
    <Card title="Accept the invitation">
      {status.github ? (
        <a className="button primary" href={githubSignInPath({ next: "/", invitation })}>
          Sign in with GitHub
        </a>
      ) : (
        <Form field={{ label: "Your name", type: "text" }} button="Accept" submit={acceptAsNewUser} />
      )}
    </Card>
  );
}

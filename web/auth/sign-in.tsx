import type { ReactNode } from "react";
import { dataOf } from "../../client/client.ts";
import { Card, Form } from "./form.tsx";
import { tokenInLink } from "./link.ts";
import { clientWith, looksLikeToken, signIn, tradeForCookie } from "./login.ts";
import { githubSignInPath, useStatus } from "./status.ts";

async function submitToken(text: string): Promise<void> {
  const token = (tokenInLink(text) ?? text).trim();
  if (!looksLikeToken(token)) throw new Error("That is neither a token nor a link that holds one");
  await signIn(token);
}

async function claim(secret: string): Promise<void> {
  const { token } = await dataOf(clientWith(null).setup.$post({ json: { secret } }));
  await tradeForCookie(token);
}

export function SignIn({ refusal }: { refusal: string | null }): ReactNode {
  const status = useStatus();
  if (!status) return null;
  if (!status.claimed) {
    return (
      <Card title="Claim this server">
        <p className="muted">
          It is closed until its owner enters the secret that was set when it was deployed.
        </p>
        <Form field={{ label: "Setup secret", type: "password" }} button="Claim" submit={claim} />
      </Card>
    );
  }

  return (
    <Card title="Sign in to Rondo">
      {status.github && (
        <a className="button primary" href={githubSignInPath({ next: location.pathname + location.search })}>
          Sign in with GitHub
        </a>
      )}
      <p className="muted">
        Open the link that <code>{status.local ? "rondo start" : "rondo dashboard"}</code> prints, or paste it
        here. The token is the part after <code>#token=</code>.
      </p>
      <Form
        field={{ label: "Link or token", type: "password" }}
        button="Sign in"
        problem={refusal}
        submit={submitToken}
      />
    </Card>
  );
}

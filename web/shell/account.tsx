import { useMutation } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { dataOf } from "../../client/client.ts";
import { useApi } from "../api/api.ts";
import { explain } from "../api/errors.ts";
import { useIdentity } from "../api/identity.ts";
import { useCachedRead } from "../api/read.ts";
import { keepToken, signOut } from "../auth/login.ts";
import { githubSignInPath, useStatus } from "../auth/status.ts";
import { NamedOptions } from "../ui/form.tsx";

/** The bar's controls for the signed-in person. */
export function Account(): ReactNode {
  const { client, server } = useApi();
  const identity = useIdentity().data;
  const status = useStatus();
  const organizations = useCachedRead(["organizations"], () => client.organizations.$get()).data;
  const action = useMutation({ mutationFn: (run: () => Promise<void>) => run() });
  const isPerson = ["login", "cookie"].includes(identity?.token.source ?? "");

  async function enter(id: string): Promise<void> {
    const { token } = await dataOf(client.organizations[":id"].switch.$post({ param: { id } }));
    if (token) keepToken(token);
    location.assign("/");
  }

  /** Only a cookie comes back from GitHub with the browser, and tells the server whom to link. */
  async function linkGitHub(): Promise<void> {
    if (server.token) await dataOf(client.auth.cookie.$post());
    location.assign(githubSignInPath({ next: location.pathname, link: "true" }));
  }

  return (
    <>
      {action.isError && (
        <span className="problem" role="alert">
          {explain(action.error)}
        </span>
      )}
      {organizations && organizations.length > 1 && (
        <select
          aria-label="Organization"
          value={organizations.find(({ current }) => current)?.id}
          onChange={({ target: { value } }) => action.mutate(() => enter(value))}
        >
          <NamedOptions items={organizations} />
        </select>
      )}
      {status?.github && isPerson && !identity?.user.github_login && (
        <button type="button" className="button plain" onClick={() => action.mutate(linkGitHub)}>
          Link GitHub
        </button>
      )}
      <button type="button" className="button plain" onClick={() => action.mutate(signOut)}>
        Sign out
      </button>
    </>
  );
}

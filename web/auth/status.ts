import { useEffect, useState } from "react";
import { dataOf } from "../../client/client.ts";
import { clientWith } from "./login.ts";

interface SignInStatus {
  claimed: boolean;
  local: boolean;
  github: boolean;
}

/** When the server does not say, the token form is the one way in that needs nothing else. */
const UNKNOWN: SignInStatus = { claimed: true, local: true, github: false };

/** How one can sign in here. Null until the server has answered. */
export function useStatus(): SignInStatus | null {
  const [status, setStatus] = useState<SignInStatus | null>(null);
  useEffect(() => {
    dataOf(clientWith(null).auth.status.$get()).then(setStatus, () => setStatus(UNKNOWN));
  }, []);
  return status;
}

export function githubSignInPath(query: { next: string; invitation?: string; link?: "true" }): string {
  return `/api/v1/auth/github?${new URLSearchParams(query)}`;
}

import { QueryClientProvider } from "@tanstack/react-query";
import { Outlet, useLocation } from "@tanstack/react-router";
import { type ReactNode, useEffect, useState } from "react";
import { ApiContext, createApi } from "../api/api.ts";
import { JoinPage } from "../auth/join.tsx";
import { currentToken, forget, lookForCookie, useLogin } from "../auth/login.ts";
import { SignIn } from "../auth/sign-in.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { Bar } from "./bar.tsx";
import "./shell.css";

/** The form stands in for the page without changing the address, so a link still leads where it pointed. */
export function Shell(): ReactNode {
  const { token, cookie, refusal } = useLogin();
  const isJoining = useLocation({ select: ({ pathname }) => pathname === "/join" });
  const isUnknown = token === null && cookie === "unknown";
  useEffect(() => {
    if (isUnknown) void lookForCookie();
  }, [isUnknown]);

  if (isUnknown) return null;
  if (isJoining) return <JoinPage />;
  return token || cookie === "valid" ? <SignedIn key={token} token={token} /> : <SignIn refusal={refusal} />;
}

function SignedIn({ token }: { token: string | null }): ReactNode {
  const [api] = useState(() =>
    createApi({ url: location.origin, token }, (reason) => {
      if (currentToken() === token) forget(reason);
    }),
  );
  return (
    <ApiContext value={api}>
      <QueryClientProvider client={api.cache}>
        <div className="shell">
          <Bar />
          <div id="content" tabIndex={-1}>
            <Outlet />
          </div>
          <Toasts />
        </div>
      </QueryClientProvider>
    </ApiContext>
  );
}

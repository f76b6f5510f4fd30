import { type ErrorComponentProps, Link } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { errorMessage } from "../../client/client.ts";
import { Notice } from "../ui/states.tsx";
import { useTitle } from "../ui/title.ts";

export function NotFound(): ReactNode {
  useTitle("Page not found");
  return (
    <main>
      <Notice title="There is no such page">
        <Link to="/">See all sessions</Link>
      </Notice>
    </main>
  );
}

export function Crash({ error }: ErrorComponentProps): ReactNode {
  return (
    <main>
      <Notice title="The page failed">
        <p role="alert">{errorMessage(error)}</p>
        <button type="button" className="button" onClick={() => location.reload()}>
          Reload
        </button>
      </Notice>
    </main>
  );
}

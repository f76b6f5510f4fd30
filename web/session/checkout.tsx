import type { ReactNode } from "react";
import { REFS } from "../../src/core/model/branch.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { useIsViewer } from "../api/identity.ts";
import { Copyable } from "../ui/copy.tsx";
import { Age } from "../ui/time.tsx";
import "./checkout.css";

/** The command that takes the session's work to one's own machine, or who has done that. */
export function CheckoutPanel({ session }: { session: SessionView }): ReactNode {
  const { id, checkout, archived_at, branch } = session;
  const isViewer = useIsViewer();
  if (archived_at || branch.startsWith(REFS) || (isViewer && !checkout)) return null;
  return (
    <section className="checkout" aria-label="Checkout">
      {checkout ? (
        <p>
          Checked out by <strong>{checkout.by}</strong> on {checkout.machine}, <Age at={checkout.since} />. To
          return it, run there:
        </p>
      ) : (
        <p>To take over on your machine, run in a clone:</p>
      )}
      <Copyable text={checkout ? "rondo handback" : `rondo checkout ${id}`} />
    </section>
  );
}

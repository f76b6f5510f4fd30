import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { useRead } from "../api/read.ts";
import { FormButton } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Choice, type Filled } from "../ui/form.tsx";
import { formatMoment } from "../ui/time.tsx";

/** The runners are polled, because no event is sent when their load changes. */
export function useRunners(): UseQueryResult<RunnerView[]> {
  return useRead(["runners"], (client) => client.runners.$get(), { poll: true });
}

function OwnerChoice(): ReactNode {
  const members = useRead(["members"], (client) => client.members.$get()).data ?? [];
  return (
    <Choice label="Whose jobs it takes" name="owner" hint="A personal runner belongs to that member.">
      <option value="">Everybody's</option>
      {members.map(({ user_id, name }) => (
        <option key={user_id} value={user_id}>
          Only those of {name}
        </option>
      ))}
    </Choice>
  );
}

async function invite(client: Client, { text }: Filled): Promise<ReactNode> {
  const json = { owner: text("owner") || undefined };
  const { token, expires_at, personal } = await dataOf(client.runners["join-tokens"].$post({ json }));
  const isLocal = ["127.0.0.1", "localhost"].includes(location.hostname);
  return (
    <>
      <p>Run this on the runner's machine. It works once, until {formatMoment(expires_at)}.</p>
      <Copyable
        text={`rondo runner --url ${location.origin} --token ${token}${personal ? " --personal" : ""}`}
      />
      {isLocal && (
        <p className="muted">
          This server can be reached from its own machine only. For another one, use{" "}
          <code>rondo node connect</code>.
        </p>
      )}
    </>
  );
}

export function ConnectRunner({ isUrgent }: { isUrgent: boolean }): ReactNode {
  return (
    <FormButton
      label="Connect a runner"
      look={isUrgent ? "primary" : undefined}
      needs="admin"
      title="Connect a runner"
      button="Make the command"
      submit={invite}
    >
      <p className="muted">
        Its machine needs Rondo, git and a coding agent that is logged in. An agent can do whatever the
        runner's user can.
      </p>
      <OwnerChoice />
    </FormButton>
  );
}

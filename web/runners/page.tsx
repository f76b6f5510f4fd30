import type { ReactNode } from "react";
import type { RunnerView } from "../../src/core/model/protocol/fleet.ts";
import { useIdentity } from "../api/identity.ts";
import { idParam } from "../api/read.ts";
import { ActionButton, ConfirmButton } from "../ui/action.tsx";
import { Badge, type Look } from "../ui/badge.tsx";
import { Progress } from "../ui/meter.tsx";
import { Page } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { Age } from "../ui/time.tsx";
import { ConnectRunner, useRunners } from "./connect.tsx";

function lookOf({ online, draining, exit_when_idle, full_disk }: RunnerView): Look {
  if (!online) return ["Away", "stopped", "bad"];
  if (full_disk) return ["Disk full", "stopped", "bad"];
  if (exit_when_idle) return ["Exiting", "clock", "warn"];
  return draining ? ["Draining", "clock", "warn"] : ["Online", "passed", "good"];
}

/** Only a runner's owner chooses whose jobs it takes. */
function Sharing({ runner: { id, personal, owner_id } }: { runner: RunnerView }): ReactNode {
  if (useIdentity().data?.user.id !== owner_id) return null;
  return (
    <ActionButton
      label={personal ? "Share" : "Make personal"}
      hint={personal ? "Let it take everybody's jobs" : "Have it take only your own jobs"}
      call={(client) =>
        client.runners[":id"].personal.$put({ ...idParam(id), json: { personal: !personal } })
      }
    />
  );
}

function Actions({ runner }: { runner: RunnerView }): ReactNode {
  const { id, name, draining } = runner;
  const json = draining ? { draining: false, exit_when_idle: false } : { draining: true };
  return (
    <>
      <Sharing runner={runner} />
      <ActionButton
        label={draining ? "Undrain" : "Drain"}
        hint={draining ? "Give it work again" : "Give it no new work"}
        needs="admin"
        call={(client) => client.runners[":id"].$patch({ ...idParam(id), json })}
      />
      <ConfirmButton
        label="Revoke"
        needs="admin"
        title={`Revoke ${name}?`}
        button="Revoke runner"
        call={(client) => client.runners[":id"].$delete(idParam(id))}
      >
        It ends its turns and exits, and its sessions move to other runners.
      </ConfirmButton>
    </>
  );
}

const COLUMNS: Column<RunnerView>[] = [
  {
    name: "Runner",
    cell: ({ name, labels, online, last_seen_at }) => (
      <>
        <strong>{name}</strong>
        <small>{labels.join(", ")}</small>
        {!online && last_seen_at && (
          <small>
            Last seen <Age at={last_seen_at} />
          </small>
        )}
      </>
    ),
  },
  { name: "State", cell: (runner) => <Badge look={lookOf(runner)} /> },
  {
    name: "Owner",
    cell: ({ owner_name, owner_id, personal }) => (
      <>
        {owner_name ?? owner_id}
        <small>{personal ? "Personal" : "Shared"}</small>
      </>
    ),
  },
  { name: "Load", cell: ({ running, slots }) => <Progress value={running} of={slots} /> },
  {
    name: "Agents",
    cell: ({ agents, parked }) =>
      agents.map((agent) => (parked[agent] ? `${agent} (at its limit)` : agent)).join(", "),
  },
  { name: "Sandbox", cell: ({ sandbox }) => (sandbox ? "Yes" : "No") },
  { name: "Projects", cell: ({ projects }) => projects?.join(", ") ?? "All" },
  { name: "Actions", kind: "actions", cell: (runner) => <Actions runner={runner} /> },
];

export function RunnersPage(): ReactNode {
  const query = useRunners();
  return (
    <Page title="Runners" actions={<ConnectRunner isUrgent={query.data?.length === 0} />}>
      <LoadedTable label="Runners" query={query} columns={COLUMNS}>
        <Notice title="No runner has joined">
          <p>
            Sessions wait until an admin connects one. A runner is a machine of yours on which the agents
            work.
          </p>
        </Notice>
      </LoadedTable>
    </Page>
  );
}

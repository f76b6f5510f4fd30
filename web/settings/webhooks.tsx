import type { ReactNode } from "react";
import type { Delivery, ProjectView } from "../../src/core/model/project/project.ts";
import { idParam, useRead } from "../api/read.ts";
import { ProjectChoice, WithProject } from "../shell/project-choice.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Remark, Section } from "../ui/page.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { Age } from "../ui/time.tsx";

const COLUMNS: Column<Delivery>[] = [
  { name: "Event", cell: ({ event }) => <strong>{event}</strong> },
  { name: "Delivery", cell: ({ id }) => <span className="mono">{id}</span> },
  { name: "Received", kind: "number", cell: ({ received_at }) => <Age at={received_at} /> },
];

function Deliveries({ project: { id, webhook_url } }: { project: ProjectView }): ReactNode {
  const query = useRead(["deliveries", id], (client) => client.projects[":id"].deliveries.$get(idParam(id)), {
    poll: true,
  });
  if (!webhook_url) return <Remark>This project has no forge, so no webhook is meant for it.</Remark>;
  return (
    <>
      <Remark>
        Point the repository's webhook here, with the project's <code>webhook_secret</code>.
        {webhook_url.includes("/webhooks/github/") && " The GitHub App needs none."}
      </Remark>
      <div className="inset">
        <Copyable text={webhook_url} />
      </div>
      <LoadedTable label="Deliveries" query={query} keyOf={(_, index) => index} columns={COLUMNS}>
        <Remark>
          None has been accepted, so Rondo polls. The forge's own list of deliveries shows any that were
          refused.
        </Remark>
      </LoadedTable>
    </>
  );
}

export function Webhooks(): ReactNode {
  return (
    <Section title="Recent deliveries" actions={<ProjectChoice />}>
      <WithProject>{(project) => <Deliveries project={project} />}</WithProject>
    </Section>
  );
}

import type { ReactNode } from "react";
import { useProjects } from "../api/projects.ts";
import { useRead } from "../api/read.ts";
import { ProjectName } from "../sessions/badges.tsx";
import { ActionButton, FormButton, perform } from "../ui/action.tsx";
import { Choice, Field, NamedOptions } from "../ui/form.tsx";
import { Age } from "../ui/time.tsx";
import "./pauses.css";

export function PauseButton(): ReactNode {
  const projects = useProjects().data ?? [];
  return (
    <FormButton
      label="Pause…"
      title="Pause all work"
      button="Pause"
      submit={(client, { text }) => {
        const json = { project_id: text("project") || null, reason: text("reason") || null };
        return perform(client.pause.$post({ json }));
      }}
    >
      <p className="muted">
        Running turns stop with their work kept, no other starts, and nothing is merged automatically.
      </p>
      <Choice label="What to pause" name="project">
        <option value="">The whole organization</option>
        <NamedOptions items={projects} />
      </Choice>
      <Field label="Reason" name="reason" hint="Everybody sees it while the pause lasts." maxLength={500} />
    </FormButton>
  );
}

export function Pauses(): ReactNode {
  const pauses = useRead(["pauses"], (client) => client.pauses.$get()).data ?? [];
  return pauses.map(({ project_id, by, reason, since }) => (
    <div key={project_id ?? ""} className="pause" role="status">
      <p>
        <strong>{project_id ? <ProjectName id={project_id} /> : "The organization"} is paused</strong> by {by}
        , <Age at={since} />
        {reason && `: ${reason}`}
      </p>
      <ActionButton label="Resume" call={(client) => client.resume.$post({ json: { project_id } })} />
    </div>
  ));
}

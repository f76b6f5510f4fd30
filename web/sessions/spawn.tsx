import { useNavigate } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import { once } from "../api/idempotency.ts";
import { useProjects } from "../api/projects.ts";
import { Choice, Field, type Filled, FormDialog, NamedOptions, TextField } from "../ui/form.tsx";

export function SpawnDialog({ onClose }: { onClose(): void }): ReactNode {
  const projects = useProjects().data ?? [];
  const navigate = useNavigate();

  async function spawn(client: Client, { text, key }: Filled): Promise<null> {
    const json = {
      project_id: text("project"),
      issue_id: text("issue") || null,
      prompt: text("prompt") || null,
    };
    if (!json.project_id) throw new Error("There is no project yet. Add one under Settings");
    if (!json.issue_id && !json.prompt) throw new Error("Give a prompt, an issue, or both");
    const { id } = await dataOf(client.sessions.$post({ json }, once(key)));
    await navigate({ to: "/sessions/$id", params: { id } });
    return null;
  }

  return (
    <FormDialog title="New session" button="Spawn" submit={spawn} onClose={onClose}>
      <TextField label="Prompt" name="prompt" placeholder="What should the agent do?" />
      <Field label="Issue" name="issue" hint="Such as 42 or ENG-12. With an issue, the prompt is optional." />
      <Choice label="Project" name="project">
        <NamedOptions items={projects} />
      </Choice>
    </FormDialog>
  );
}

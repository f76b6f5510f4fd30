import { useNavigate } from "@tanstack/react-router";
import type { ReactNode } from "react";
import { type Client, dataOf } from "../../client/client.ts";
import type { AgentName } from "../../src/core/model/settings/agents/agent.ts";
import { once } from "../api/idempotency.ts";
import { useProjects } from "../api/projects.ts";
import { Choice, Field, type Filled, FormDialog, NamedOptions, Options, TextField } from "../ui/form.tsx";
import { Icon } from "../ui/icon.tsx";
import "../ui/fold.css";

const AGENTS: AgentName[] = ["claude-code", "codex", "opencode", "aider", "command", "acp"];

/** The fields stay in the form while they are folded away, so nothing that was typed is lost. */
function FurtherChoices(): ReactNode {
  return (
    <details className="fold">
      <summary>
        <Icon shape="chevron" />
        Base, agent and order
      </summary>
      <div className="form">
        <Field label="Base branch" name="base" placeholder="The project's default" />
        <Choice label="Agent" name="agent">
          <option value="">The project's default</option>
          <Options values={AGENTS} />
        </Choice>
        <Field label="Model" name="model" placeholder="The project's default" />
        <Choice label="Open as a draft" name="draft">
          <option value="">The project's default</option>
          <option value="yes">Yes</option>
          <option value="no">No</option>
        </Choice>
        <Field
          label="After"
          name="after"
          hint="Sessions, issues or pull requests that have to merge first."
        />
        <fieldset>
          <label>
            <input type="checkbox" name="stack" />
            Start at once, stacked on that session's branch
          </label>
        </fieldset>
      </div>
    </details>
  );
}

export function SpawnDialog({ onClose }: { onClose(): void }): ReactNode {
  const projects = useProjects().data ?? [];
  const navigate = useNavigate();

  async function spawn(client: Client, { text, key }: Filled): Promise<null> {
    const json = {
      project_id: text("project"),
      issue_id: text("issue") || null,
      prompt: text("prompt") || null,
      base: text("base") || null,
      agent: text("agent") || null,
      model: text("model") || null,
      draft: text("draft") ? text("draft") === "yes" : null,
      after: text("after")
        .split(/[\s,]+/)
        .filter(Boolean),
      stack: text("stack") ? true : null,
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
      <FurtherChoices />
    </FormDialog>
  );
}

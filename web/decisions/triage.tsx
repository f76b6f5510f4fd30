import { type ReactNode, useState } from "react";
import type { Client } from "../../client/client.ts";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import { idParam } from "../api/read.ts";
import { useOrchestrator } from "../milestone/read.ts";
import { FormButton, perform } from "../ui/action.tsx";
import { Choice, Field, type Filled } from "../ui/form.tsx";
import { Loaded } from "../ui/states.tsx";
import { KINDS } from "./kinds.ts";

function Scope({ projectId }: { projectId: string }): ReactNode {
  const [number, setNumber] = useState(0);
  return (
    <Loaded query={useOrchestrator(projectId)} what="the work items">
      {({ groups, candidates }) => {
        const group = groups[number - 1];
        return (
          <>
            {groups.length > 0 && (
              <Choice
                label="Suggested group"
                value={number}
                onChange={({ target }) => setNumber(Number(target.value))}
              >
                {["All work items", ...groups.map(({ name }) => name)].map((name, index) => (
                  // biome-ignore lint/suspicious/noArrayIndexKey: a group is known by its number
                  <option key={index} value={index}>
                    {name}
                  </option>
                ))}
              </Choice>
            )}
            <div className="form" key={number}>
              <fieldset>
                <legend>Work items</legend>
                {candidates.map(({ id, title }) => (
                  <label key={id}>
                    <input
                      type="checkbox"
                      name="items"
                      value={id}
                      defaultChecked={group?.items.includes(id) ?? true}
                    />
                    {title}
                  </label>
                ))}
              </fieldset>
              <Field label="Name" name="name" defaultValue={group?.name} />
              <Field label="Goal" name="goal" defaultValue={group?.goal} />
            </div>
            <Field label="Version" name="version" hint="Without one, it is the next minor version." />
          </>
        );
      }}
    </Loaded>
  );
}

export function Triage({ decision: { id, kind, title, project_id } }: { decision: Decision }): ReactNode {
  function approve(client: Client, { text, all }: Filled): Promise<null> {
    const json = {
      items: all("items"),
      milestone_name: text("name") || undefined,
      milestone_id: text("version") || undefined,
      goal: text("goal") || undefined,
    };
    if (json.items.length === 0) throw new Error("Choose at least one work item");
    return perform(
      client.decisions[":id"].approve.$post({ ...idParam(id), json }),
      "The milestone is being set up",
    );
  }

  return (
    <FormButton
      label={KINDS[kind].approve}
      look="primary"
      title={title}
      button="Set up the milestone"
      submit={approve}
    >
      <Scope projectId={project_id} />
    </FormButton>
  );
}

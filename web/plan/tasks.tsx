import type { ReactNode } from "react";
import type { PlanStatus, PlanView, Task } from "../../src/core/model/backlog/plan.ts";
import { stripControl } from "../../src/core/model/text/outside.ts";
import { idParam } from "../api/read.ts";
import { TASK_LOOKS } from "../backlog/badges.ts";
import { ConfirmButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Prose } from "../ui/text.tsx";

const CHANGEABLE: PlanStatus[] = ["draft", "approved", "executing", "escalated", "failed"];
const SKIPPABLE: Task["status"][] = ["pending", "escalated", "failed"];

function Skip({ plan, task }: { plan: PlanView; task: Task }): ReactNode {
  if (!CHANGEABLE.includes(plan.status) || !SKIPPABLE.includes(task.status)) return null;
  return (
    <ConfirmButton
      label="Skip"
      look="plain"
      title={`Skip ${task.id}?`}
      button="Skip task"
      call={(client) =>
        client.plans[":id"]["skip-task"].$post({ ...idParam(plan.id), json: { task_id: task.id } })
      }
    >
      The plan goes on without “{task.title}”.
    </ConfirmButton>
  );
}

export function Criteria({ criteria }: { criteria: string[] }): ReactNode {
  return (
    <ul className="bullets" aria-label="Acceptance criteria">
      {[...new Set(criteria)].map((criterion) => (
        <li key={criterion}>
          <Prose text={criterion} />
        </li>
      ))}
    </ul>
  );
}

export function Tasks({ plan }: { plan: PlanView }): ReactNode {
  return (
    <ul className="stack">
      {plan.tasks.map((task) => (
        <li key={task.id} id={`task-${task.id}`}>
          <header>
            <h3>{task.title}</h3>
            <Badge look={TASK_LOOKS[task.status]} />
            <small>
              {task.id}
              {task.depends_on.length > 0 && `, after ${task.depends_on.join(", ")}`}
              {task.commit && `, at ${task.commit.slice(0, 7)}`}
            </small>
            <div className="actions">
              <Skip plan={plan} task={task} />
            </div>
          </header>
          {task.description && <Markdown text={task.description} />}
          <Criteria criteria={task.acceptance_criteria} />
          {task.feedback && task.status !== "completed" && (
            <pre className="excerpt">{stripControl(task.feedback)}</pre>
          )}
        </li>
      ))}
    </ul>
  );
}

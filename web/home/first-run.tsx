import { type ReactNode, useState } from "react";
import { useCan } from "../api/identity.ts";
import { useProjects } from "../api/projects.ts";
import { ConnectRunner, useRunners } from "../runners/connect.tsx";
import { SpawnDialog } from "../sessions/spawn.tsx";
import { AddProject } from "../settings/add-project.tsx";
import { Badge } from "../ui/badge.tsx";
import { Remark } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";

interface StepProps {
  title: string;
  isDone: boolean;
  action: ReactNode;
  children: ReactNode;
}

function Step({ title, isDone, action, children }: StepProps): ReactNode {
  return (
    <li>
      <header>
        <h2>
          <Badge look={isDone ? ["Done", "passed", "good"] : ["To do", "ring", "quiet"]} subject={title} />
        </h2>
        <div className="actions">{action}</div>
      </header>
      <p className="muted">{children}</p>
    </li>
  );
}

/** From nothing to a first session. A step that is done elsewhere, as in a terminal, is ticked too. */
export function FirstRun(): ReactNode {
  const projects = useProjects({ poll: true });
  const online = useRunners().data?.filter((runner) => runner.online) ?? [];
  const [isSpawning, setSpawning] = useState(false);
  const [canSpawn, canSetUp] = [useCan("member"), useCan("admin")];
  const hasProject = Boolean(projects.data?.length);
  const hasRunner = online.length > 0;

  const spawn = (
    <button
      type="button"
      className={hasRunner ? "button primary" : "button"}
      onClick={() => setSpawning(true)}
    >
      Start a session
    </button>
  );
  return (
    <Loaded query={projects} what="the projects">
      {(all) => (
        <>
          <ol className="stack steps">
            <Step title="Add a project" isDone={hasProject} action={<AddProject isUrgent={!hasProject} />}>
              {hasProject ? (
                `You have ${all.map(({ name }) => name).join(", ")}.`
              ) : (
                <>
                  A project is a git repository. Add it here, or run <code>rondo init</code> and{" "}
                  <code>rondo config apply</code> in its checkout.
                </>
              )}
            </Step>
            <Step
              title="Connect a runner"
              isDone={hasRunner}
              action={<ConnectRunner isUrgent={hasProject && !hasRunner} />}
            >
              {hasRunner
                ? `Online: ${online.map(({ name, agents }) => `${name}, with ${agents.join(", ") || "no agent"}`).join("; ")}.`
                : "A runner is a machine of yours that has git and a coding agent. The work happens there."}
            </Step>
            <Step title="Spawn a session" isDone={false} action={hasProject && canSpawn && spawn}>
              Give an agent an issue or a prompt. Rondo takes it from there, and asks here when it needs you.
            </Step>
          </ol>
          {!canSetUp && !(hasProject && hasRunner) && (
            <Remark>Ask an admin to do the first two steps.</Remark>
          )}
          {isSpawning && <SpawnDialog onClose={() => setSpawning(false)} />}
        </>
      )}
    </Loaded>
  );
}

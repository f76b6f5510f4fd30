import { Link, useNavigate, useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { ProjectView } from "../../src/core/model/project/project.ts";
import { useProjects } from "../api/projects.ts";
import { NamedOptions } from "../ui/form.tsx";
import { Loaded, Notice } from "../ui/states.tsx";

/** With `orAll`, none need be chosen. Without it, the first one is. */
export function ProjectChoice({ orAll = false }: { orAll?: boolean }): ReactNode {
  const projects = useProjects().data ?? [];
  const search = useSearch({ strict: false });
  const chosen: string | undefined = search.project;
  const navigate = useNavigate();
  if (projects.length < 2 && !chosen) return null;

  return (
    <select
      aria-label="Project"
      value={chosen ?? (orAll ? "" : projects[0]?.id)}
      onChange={({ target: { value } }) =>
        navigate({
          to: ".",
          search: { ...search, page: undefined, project: value || undefined },
        })
      }
    >
      {orAll && <option value="">All projects</option>}
      {chosen && !projects.some(({ id }) => id === chosen) && <option>{chosen}</option>}
      <NamedOptions items={projects} />
    </select>
  );
}

/** For a view of one project: the chosen one, or the first. */
export function WithProject({ children }: { children(project: ProjectView): ReactNode }): ReactNode {
  const chosen: string | undefined = useSearch({ strict: false }).project;
  return (
    <Loaded query={useProjects()} what="the projects">
      {(projects) => {
        const project = chosen ? projects.find(({ id, name }) => [id, name].includes(chosen)) : projects[0];
        if (project) return children(project);
        return (
          <Notice title={chosen ? `There is no project ${chosen}` : "There is no project yet"}>
            <Link to="/settings/$name" params={{ name: "projects" }}>
              Go to the projects
            </Link>
          </Notice>
        );
      }}
    </Loaded>
  );
}

import { type Client, dataOf } from "../../client/client.ts";
import type { ProjectView } from "../../src/core/model/project/project.ts";
import { parsePage } from "../../src/core/model/web-page.ts";
import { UsageError } from "../usage.ts";
import { isInClone, type ProjectPlace, projectsHere } from "./here.ts";

export const WITH_PROJECT_FLAG = "with --project";
export const AS_FIRST_ARGUMENT = "as the first argument";

type NamedPlace = ProjectPlace & { name: string };

/** `how` tells a person how to name a project in this command. */
function askWhich(projects: NamedPlace[], how: string): UsageError {
  return new UsageError(
    `Say which project, ${how}. The projects are: ${projects.map(({ name }) => name).join(", ")}`,
  );
}

/** The only one of these projects, or else this checkout's. */
export async function oneOfProjects<Project extends NamedPlace>(
  projects: Project[],
  how: string,
): Promise<Project> {
  const fitting = projects.length === 1 ? projects : await projectsHere(projects);
  const [project, other] = fitting;
  if (project && !other) return project;
  throw askWhich(project ? fitting : projects, how);
}

async function allProjects(client: Client): Promise<ProjectView[]> {
  const projects = await dataOf(client.projects.$get());
  if (projects.length === 0) throw new Error("There is no project yet. Add one with `rondo init`");
  return projects;
}

/** The id of the project that a command is about when it names none: the only one, or this checkout's. */
export async function impliedProject(client: Client, how = WITH_PROJECT_FLAG): Promise<string> {
  return (await oneOfProjects(await allProjects(client), how)).id;
}

/** The same for a command that sets an agent to work. In a clone of another repository, the only project is not taken. */
export async function projectToWorkIn(client: Client, how: string): Promise<string> {
  const projects = await allProjects(client);
  const here = await projectsHere(projects);
  if (here.length === 0 && (await isInClone()))
    throw askWhich(projects, `${how}, since this checkout belongs to none`);
  return (await oneOfProjects(here.length > 0 ? here : projects, how)).id;
}

/** The ids of this checkout's projects, within which a number is read. It is empty anywhere else. */
export async function projectIdsHere(client: Client): Promise<string[]> {
  return (await projectsHere(await dataOf(client.projects.$get()))).map(({ id }) => id);
}

/** The projects that an issue's or a pull request's URL can belong to. It throws if there is none. */
export async function projectsOfUrl(client: Client, url: string): Promise<ProjectView[]> {
  const [ids, projects] = await Promise.all([
    dataOf(client.projects.lookup.$get({ query: { url } })),
    allProjects(client),
  ]);
  const fitting = projects.filter(({ id }) => ids.includes(id));
  if (fitting.length > 0) return fitting;
  const what = parsePage(url)?.kind === "pull" ? "opens its pull requests" : "has its issues";
  throw new Error(
    `No project ${what} where ${url} is. The projects are: ${projects.map(({ name }) => name).join(", ")}`,
  );
}

/** The project in which to work on an issue or a prompt, when none is named. An issue's URL comes before the checkout. */
export async function projectForTask(
  client: Client,
  issue: string | undefined,
  how: string,
): Promise<string> {
  if (issue === undefined || !parsePage(issue)) return projectToWorkIn(client, how);
  return (await oneOfProjects(await projectsOfUrl(client, issue), how)).id;
}

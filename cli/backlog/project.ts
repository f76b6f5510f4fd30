import { existsSync, realpathSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { type Client, dataOf } from "../../client/client.ts";
import type { ProjectView } from "../../src/core/model/project/project.ts";
import { repositoryKey } from "../../src/core/model/repository.ts";
import { probe } from "../../system/probe.ts";
import { inPath, UsageError } from "../usage.ts";

/** A linked worktree belongs to the checkout that it was made from. */
async function projectsHere(projects: ProjectView[]): Promise<ProjectView[]> {
  const [common, origin] = await Promise.all([
    probe("git", ["rev-parse", "--git-common-dir"]),
    probe("git", ["config", "remote.origin.url"]),
  ]);
  const places = [process.cwd(), ...(common.output ? [dirname(resolve(common.output))] : [])].map((path) =>
    realpathSync(path),
  );
  const holdsHere = ({ path }: ProjectView): boolean =>
    path !== null &&
    existsSync(path) &&
    places.some((place) => (place + sep).startsWith(realpathSync(path) + sep));

  const innermost = projects.filter(holdsHere).sort((a, b) => (b.path?.length ?? 0) - (a.path?.length ?? 0));
  if (innermost.length > 0) return innermost.filter(({ path }) => path === innermost[0]?.path);
  return projects.filter(({ repo }) => origin.output && repositoryKey(repo) === repositoryKey(origin.output));
}

/** Returns the path parameter of the named project. Without a name, it takes the only project or this checkout's. */
export async function chooseProject(client: Client, named: string | undefined): Promise<{ id: string }> {
  if (named !== undefined) return { id: inPath(named) };
  const projects = await dataOf(client.projects.$get());
  if (projects.length === 0) throw new Error("There is no project yet. Add one with `rondo init`");

  const [project, other] = projects.length === 1 ? projects : await projectsHere(projects);
  if (project && !other) return { id: project.id };
  throw new UsageError(
    `Say which project, with --project. The projects are: ${projects.map(({ name }) => name).join(", ")}`,
  );
}

import { type Client, dataOf } from "../../client/client.ts";
import { connect } from "../connection.ts";
import { type OutputOptions, print } from "../output.ts";
import { requireProject } from "../sessions/list.ts";
import { UsageError } from "../usage.ts";
import { projectsHere } from "./here.ts";
import { AS_FIRST_ARGUMENT, oneOfProjects } from "./implied.ts";
import { pauseLine } from "./pause-lines.ts";

interface PauseOptions extends OutputOptions {
  all?: boolean;
  reason?: string;
}

/** The project's id, or null for the organization. */
async function scopeOf(client: Client, project: string | undefined, all = false): Promise<string | null> {
  if (project && all) throw new UsageError("Name a project or give --all, and not both");
  if (project) return requireProject(client, project);
  const here = all ? [] : await projectsHere(await dataOf(client.projects.$get()));
  return here.length > 0 ? (await oneOfProjects(here, `${AS_FIRST_ARGUMENT}, or give --all`)).id : null;
}

export async function pause(project: string | undefined, options: PauseOptions): Promise<void> {
  const client = await connect();
  const json = { project_id: await scopeOf(client, project, options.all), reason: options.reason };
  print(options, await dataOf(client.pause.$post({ json })), (pauses) => pauses.map(pauseLine));
}

export async function resume(project: string | undefined, options: PauseOptions): Promise<void> {
  const client = await connect();
  const project_id = await scopeOf(client, project, options.all);
  const wasPaused = (await dataOf(client.pauses.$get())).some((each) => each.project_id === project_id);
  const name = project_id ?? "the organization";
  const outcome = wasPaused ? `Ended the pause of ${name}` : `There was no pause of ${name} to end`;
  const left = await dataOf(client.resume.$post({ json: { project_id } }));
  print(options, left, () => [outcome, ...left.map(pauseLine)]);
}

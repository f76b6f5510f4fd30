import { statSync } from "node:fs";
import { join } from "node:path";
import type { Client } from "../../client/client.ts";
import { type IssueFolder, MAX_PAGE_ISSUES, MAX_PAGE_PLANS } from "../../src/core/model/backlog/gh-worker.ts";
import { errorMessage, httpErrorIn } from "../../src/retry/transient.ts";
import type { ProjectOptions } from "../backlog/options.ts";
import { connect } from "../connection.ts";
import { note, print } from "../output.ts";
import { patiently } from "../patience.ts";
import { inPath } from "../usage.ts";
import { treeFolder } from "./folder.ts";
import { Tree } from "./tree.ts";

const MAX_PAGE_CHARS = 1_000_000;

/** Maps `owner/repo`, in lower case, to a project's id. A match on a tracker wins over a match on `repo`. */
async function projectsByRepository(client: Client, only: string | undefined): Promise<Map<string, string>> {
  const all = await patiently(() => client.projects.$get());
  const ids = only ? [inPath(only)] : all.map(({ id }) => id);
  const intakes = await Promise.all(
    ids.map((id) => patiently(() => client.projects[":id"].intake.$get({ param: { id } }))),
  );
  const byRepo = intakes.flatMap(({ project_id }) => {
    const name = /([^/:]+\/[^/]+?)(\.git)?\/*$/.exec(
      all.find(({ id }) => id === project_id)?.repo ?? "",
    )?.[1];
    return name ? [[name, project_id] as const] : [];
  });
  const byTracker = intakes.flatMap(({ tracker, repository, project_id }) =>
    tracker === "github" && repository ? [[repository, project_id] as const] : [],
  );
  return new Map([...byTracker, ...byRepo].toReversed().map(([name, id]) => [name.toLowerCase(), id]));
}

function* pagesOf(folders: Iterable<IssueFolder>): Generator<IssueFolder[]> {
  let page: IssueFolder[] = [];
  let room = { chars: 0, plans: 0 };
  for (const folder of folders) {
    const size = { chars: JSON.stringify(folder).length, plans: folder.plans.length };
    if (page.length === MAX_PAGE_ISSUES || size.chars > room.chars || size.plans > room.plans) {
      if (page.length > 0) yield page;
      page = [];
      room = { chars: MAX_PAGE_CHARS, plans: MAX_PAGE_PLANS };
    }
    page.push(folder);
    room = { chars: room.chars - size.chars, plans: room.plans - size.plans };
  }
  if (page.length > 0) yield page;
}

export async function importTree(given: string | undefined, options: ProjectOptions): Promise<void> {
  const root = treeFolder(given);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${root} is not a folder`);
  const client = await connect();
  const projects = await projectsByRepository(client, options.project);
  const tree = new Tree(root);
  const counts = { issues: 0, plans: 0, unchanged_issues: 0, unchanged_plans: 0 };

  const repositories = tree.repositories();
  if (repositories.length === 0) note(`warning: ${root} has no folder of the form OWNER/REPO`);
  for (const repository of repositories) {
    const id = projects.get(repository.toLowerCase());
    if (!id) {
      if (!options.project) tree.problems.push(`${join(root, repository)}: No project has this repository`);
      continue;
    }
    const send = (json: { folders: IssueFolder[]; synced_at?: string }) =>
      patiently(() => client.projects[":id"]["gh-worker"].$post({ param: { id }, json }));

    for (const folders of pagesOf(tree.issues(repository))) {
      const taken = await send({ folders }).catch((error: unknown) => {
        // A page that is too large holds one issue alone.
        if (httpErrorIn(error)?.status !== 413) throw error;
        tree.problems.push(`${join(root, repository, folders[0]?.issue.id ?? "")}: ${errorMessage(error)}`);
      });
      if (!taken) continue;
      counts.issues += taken.issues;
      counts.plans += taken.plans;
      counts.unchanged_issues += folders.length - taken.issues;
      counts.unchanged_plans += folders.flatMap(({ plans }) => plans).length - taken.plans;
    }
    await send({ folders: [], synced_at: tree.syncedAt(repository) });
  }

  const { problems } = tree;
  for (const problem of problems) note(`error: ${problem}`);
  print(options, { ...counts, problems }, () => [
    `Issues: ${counts.issues} imported, ${counts.unchanged_issues} there already`,
    `Plans: ${counts.plans} imported, ${counts.unchanged_plans} there already`,
    ...(problems.length > 0 ? [`Not read: ${problems.length}`] : []),
  ]);
  if (problems.length > 0) process.exitCode = 1;
}

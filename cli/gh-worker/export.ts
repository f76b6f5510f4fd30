import { mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Client } from "../../client/client.ts";
import type { IssueFolder } from "../../src/core/model/backlog/gh-worker.ts";
import { reasonOf, replaceFile } from "../../system/files.ts";
import type { ProjectOptions } from "../backlog/options.ts";
import { connect } from "../connection.ts";
import { note, print } from "../output.ts";
import { cursorPages, patiently } from "../patience.ts";
import { inPath } from "../usage.ts";
import { writeDescription } from "./description.ts";
import { treeFolder } from "./folder.ts";
import { writeMetadata } from "./metadata.ts";
import { STAMP, Tree } from "./tree.ts";

/** These names come from the server and become paths, so they must not lead out of the export's folder. */
const REPOSITORY = /^(?!\.)[^/\\\0]+\/(?!\.\.?$)[^/\\\0]+$/;
const PLAN_NAME = /^plan-[^/\\\0]+$/;

/** Replaces only the files that an import can read. An unreadable file may hold data that Rondo lacks, so it is kept. */
class TreeWriter {
  /** The files that were left as they are. */
  readonly kept: string[] = [];
  readonly #root: string;
  readonly #present: Tree;

  constructor(root: string) {
    this.#root = root;
    this.#present = new Tree(root);
  }

  writeFolder({ issue, plans }: IssueFolder): void {
    const folder = join(this.#root, issue.repository, String(issue.number));
    this.#present.inspect(issue);
    this.#write(folder, "description.md", writeDescription(issue));
    const stamp = issue.stamp ?? issue.updated_at;
    if (stamp) this.#write(folder, STAMP, stamp);
    for (const { name, text, metadata } of plans.filter((plan) => PLAN_NAME.test(plan.name))) {
      if (text !== null) this.#write(folder, `${name}.md`, text);
      this.#write(folder, `${name}.yaml`, writeMetadata(metadata));
    }
  }

  writeStamp(repository: string, syncedAt: string): void {
    this.#write(join(this.#root, repository), STAMP, syncedAt);
  }

  #write(folder: string, name: string, text: string): void {
    const path = join(folder, name);
    if (this.#present.unread.has(path) && statSync(path, { throwIfNoEntry: false })?.size) {
      this.kept.push(path);
      return;
    }
    try {
      mkdirSync(folder, { recursive: true });
      replaceFile(path, text, 0o644);
    } catch (cause) {
      throw new Error(`Cannot write ${path}: ${reasonOf(cause)}`, { cause });
    }
  }
}

async function* foldersOf(client: Client, id: string): AsyncGenerator<IssueFolder> {
  const read = (after: string) =>
    client.projects[":id"]["gh-worker"].$get({ param: { id }, query: { after } });
  for await (const page of cursorPages("", read)) yield* page.folders;
}

/** Writes the work items and plans into gh-worker's folders, and deletes nothing there. */
export async function exportTree(given: string | undefined, options: ProjectOptions): Promise<void> {
  const root = treeFolder(given);
  const client = await connect();
  const ids = options.project
    ? [inPath(options.project)]
    : (await patiently(() => client.projects.$get())).map(({ id }) => id);
  const writer = new TreeWriter(root);
  const counts = { issues: 0, plans: 0, left_out: 0 };

  for (const id of ids) {
    const { synced_at } = await patiently(() => client.projects[":id"].intake.$get({ param: { id } }));
    const repositories = new Set<string>();
    for await (const folder of foldersOf(client, id)) {
      if (folder.issue.tracker !== "github" || !REPOSITORY.test(folder.issue.repository)) {
        counts.left_out += 1;
        continue;
      }
      writer.writeFolder(folder);
      repositories.add(folder.issue.repository);
      counts.issues += 1;
      counts.plans += folder.plans.length;
    }
    for (const repository of repositories) if (synced_at) writer.writeStamp(repository, synced_at);
  }

  if (counts.left_out > 0)
    note(`warning: Work items that are not GitHub issues have no place there: ${counts.left_out}`);
  const { kept } = writer;
  for (const path of kept)
    note(`error: ${path} cannot be imported, so it was not replaced. Mend or remove it`);
  print(
    options,
    { ...counts, kept },
    () => `Wrote to ${root}. Issues: ${counts.issues}. Plans: ${counts.plans}`,
  );
  if (kept.length > 0) process.exitCode = 1;
}

import { statSync } from "node:fs";
import { type Client, errorOf } from "../../client/client.ts";
import type { Manifest, ProjectState } from "../../src/core/model/project/backup.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { cursorPages, patiently, retrying } from "../patience.ts";
import { type BackupEntry, writeBackup } from "./file.ts";
import { count, describeProgress, emptyTally, type Tally } from "./tally.ts";

const DOWNLOAD_TIMEOUT_MS = 3_600_000;

async function* projectPages({ backups }: Client, project: string): AsyncIterable<BackupEntry> {
  const read = (after: string) => backups.projects[":project"].$get({ param: { project }, query: { after } });
  for await (const { state } of cursorPages("", read))
    yield { kind: "project", project, state: state as ProjectState };
}

async function* rowPages({ backups }: Client, table: Manifest["tables"][number]): AsyncIterable<BackupEntry> {
  const { name, columns, until } = table;
  const read = (after: number) =>
    backups.tables[":table"].$get({
      param: { table: name },
      query: { after: `${after}`, until: `${until}` },
    });
  for await (const { rows } of cursorPages(0, read))
    if (rows.length > 0) yield { kind: "rows", table: name, columns, rows };
}

/** Null for a checkpoint that a newer one has replaced since it was listed. */
async function download({ backups }: Client, key: string): Promise<string | null> {
  const init = { signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS) };
  const response: Response = await backups.object.$get({ query: { key } }, { init });
  if (response.status === 404) return null;
  if (!response.ok) throw await errorOf(response);
  return Buffer.from(await response.arrayBuffer()).toString("base64");
}

async function* objectPages(client: Client): AsyncIterable<BackupEntry> {
  const read = (after: string) => client.backups.objects.$get({ query: { after } });
  for await (const { objects, large } of cursorPages("", read)) {
    if (objects.length > 0) yield { kind: "objects", objects };
    for (const key of large) {
      const base64 = await retrying("The download", () => download(client, key));
      if (base64) yield { kind: "large", key, base64 };
    }
  }
}

/** Live state comes first, so that it is as close as can be to the moment at which the tables end. */
async function* entriesOf(client: Client, manifest: Manifest): AsyncIterable<BackupEntry> {
  for (const project of manifest.projects) yield* projectPages(client, project);
  for (const table of manifest.tables) yield* rowPages(client, table);
  yield* objectPages(client);
}

export async function backUp(
  client: Client,
  path: string,
  { move = false, force = false },
  report: (progress: string) => void,
): Promise<Tally & { moved: boolean }> {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) throw new Error(`${path} is not a file. Name the file to write`);
  if (existing && !force)
    throw new Error(`${path} exists. Choose another name, or add --force to replace it`);

  const tally = emptyTally();
  let hasStopped = false;
  try {
    await writeBackup(path, async function* () {
      const manifest = await patiently(() => client.backups.$post({ json: { move } }));
      hasStopped = move;
      yield manifest;
      for await (const entry of entriesOf(client, manifest)) {
        count(tally, entry);
        report(describeProgress(tally));
        yield entry;
      }
    });
  } catch (cause) {
    if (!hasStopped) throw cause;
    const remedy = "Run this again, or take up the work there with `rondo backup --undo-move`";
    throw new Error(`${errorMessage(cause)}\nThe server has stopped its projects for the move. ${remedy}`, {
      cause,
    });
  }
  return { ...tally, moved: move };
}

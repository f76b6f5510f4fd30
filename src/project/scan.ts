import { type ProjectRepository, repositoriesOf } from "../core/model/settings/repositories.ts";
import { isTransient } from "../retry/transient.ts";
import { queueRequest } from "./requests.ts";
import { forgeAt } from "./services.ts";
import type { Writer } from "./writer.ts";

const DAY_MS = 86_400_000;
/** A forge's lists can show a later item before an earlier one, so each scan looks this far behind its cursor. */
const OVERLAP_MS = 60_000;
/** Receipts outlive this, so nothing is served twice. */
const LOOK_BACK_DAYS = 14;

interface Cursor {
  /** What was asked before Rondo began to watch is not taken up. */
  from: number;
  /** The time of the latest item, by the forge's clock. */
  seen: number;
}

interface ScanSource {
  key: string;
  repository: ProjectRepository;
  /** The label to look for. Without one, the source is the comments. */
  label?: string;
}

function sourcesOf(writer: Writer): ScanSource[] {
  if (writer.isArchived) return [];
  return repositoriesOf(writer.settings).flatMap((repository) => {
    const { name, label } = repository;
    const comments = { key: name, repository };
    return label ? [{ key: `${name} ${label.toLowerCase()}`, repository, label }, comments] : [comments];
  });
}

function cursorsOf(writer: Writer): Record<string, Cursor | undefined> {
  return writer.storage.kv.get("scan_cursors") ?? {};
}

/** Soon where no webhook arrives, and otherwise only to repair a missed one. */
function nextScanAt(writer: Writer, isUseless: boolean): number {
  const { poll_interval = 30, sweep_interval = 3600 } = writer.settings.scm_config?.config ?? {};
  const hasWebhooks = (writer.memory.lastWebhookAt() ?? 0) > Date.now() - 7 * DAY_MS;
  return Date.now() + 1000 * (hasWebhooks || isUseless ? sweep_interval : poll_interval);
}

/** Follows the settings. A scan that is due is not put off, since a restart brings the same settings again. */
export function configureScans(writer: Writer): void {
  const { kv } = writer.storage;
  const sources = sourcesOf(writer);
  const known = cursorsOf(writer);
  // A forge may give times in whole seconds.
  const fresh = { from: Math.floor(Date.now() / 1000) * 1000, seen: 0 };
  kv.put("scan_cursors", Object.fromEntries(sources.map(({ key }) => [key, known[key] ?? fresh])));

  const dueAt = kv.get<number>("scan_at") ?? Number.POSITIVE_INFINITY;
  if (sources.length === 0) kv.delete("scan_at");
  else kv.put("scan_at", Math.min(dueAt, nextScanAt(writer, false)));
  writer.arm();
}

export function scanIfDue(writer: Writer, now: number): void {
  const { kv } = writer.storage;
  if (now < (kv.get<number>("scan_at") ?? Number.POSITIVE_INFINITY)) return;
  kv.put("scan_at", nextScanAt(writer, false));
  writer.add({ type: "scan" });
}

async function scanSource(writer: Writer, { key, repository, label }: ScanSource): Promise<void> {
  const cursor = cursorsOf(writer)[key];
  if (!cursor) return;
  const oldest = (Math.floor(Date.now() / DAY_MS) - LOOK_BACK_DAYS) * DAY_MS;
  const since = Math.max(cursor.from, cursor.seen - OVERLAP_MS, oldest);
  const forge = forgeAt(writer, repository);
  const found = await (label ? forge.findLabellings(label, since) : forge.findCommands(since));
  const recent = found.filter(({ at }) => at >= since).sort((a, b) => a.at - b.at);

  const cursors = cursorsOf(writer);
  if (!cursors[key]) return;
  for (const { request } of recent) {
    // A list does not tell an edit from any other change to a comment, and receipts cannot vouch for an older one.
    const isOld =
      request && request.kind !== "label" && (request.firstAt ?? request.at) < Math.max(cursor.from, oldest);
    if (request && !isOld) queueRequest(writer, request);
  }
  const latest = recent.at(-1)?.at ?? 0;
  if (latest > cursor.seen) {
    writer.storage.kv.put("scan_cursors", { ...cursors, [key]: { ...cursor, seen: latest } });
  }
}

/** Looks for labels and `/rondo` comments that no webhook has brought. A list that fails holds up no other. */
export async function scan(writer: Writer): Promise<void> {
  const sources = sourcesOf(writer);
  const errors: unknown[] = [];
  for (const source of sources) await scanSource(writer, source).catch((error) => errors.push(error));
  if (errors.length === 0) return;

  const isUseless = errors.length === sources.length && !errors.some(isTransient);
  if (isUseless && !writer.isArchived) writer.storage.kv.put("scan_at", nextScanAt(writer, true));
  throw errors[0];
}

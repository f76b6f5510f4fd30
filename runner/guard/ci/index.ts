import type { GuardFinding } from "../../../src/core/model/evidence/guard.ts";
import { isRead, type RevisedFile } from "../revised.ts";
import { type CiLoosening, findLoosenings, type PlacedDemand } from "./comparison.ts";
import { type CiFile, ciFileAt } from "./files.ts";
import { entriesOf, readSettings, type SettingEntry } from "./formats.ts";
import { stepDemands, triggerDemands } from "./pipelines.ts";
import { settingDemands } from "./settings.ts";

interface RevisedCi {
  file: RevisedFile;
  kind: CiFile;
  /** Null if that side cannot be read. */
  before: SettingEntry[] | null;
  after: SettingEntry[] | null;
}

async function readEntries({ format, only }: CiFile, text: string): Promise<SettingEntry[] | null> {
  const tree = await readSettings(format, text);
  return tree === null ? null : entriesOf(tree).filter(({ keys }) => only?.test(keys.join(".")) ?? true);
}

function demandsOf({ file: { path }, kind: { role } }: RevisedCi, entries: SettingEntry[]): PlacedDemand[] {
  const steps = stepDemands(entries, role);
  const checks = steps.some(({ kind }) => kind === "duty");
  const others =
    role === "pipeline"
      ? checks
        ? triggerDemands(entries)
        : []
      : entries.flatMap((entry) => settingDemands(entry, path));
  return [...steps, ...others].map((demand) => ({ ...demand, path }));
}

/** A new file that demands something sets a tool up, and what it leaves out was not checked before either. */
function demandsAfter(revised: RevisedCi): PlacedDemand[] {
  const demands = demandsOf(revised, revised.after ?? []);
  const setsUp =
    revised.before?.length === 0 &&
    demands.some(({ kind }) => kind !== "excuse") &&
    !/(jest|vitest|pytest|mocha)/.test(revised.file.path);
  return setsUp ? demands.filter(({ kind }) => kind !== "excuse") : demands;
}

/** The line that holds the demand, preferring one that the other side does not have. */
function lineOf({ demand, side }: CiLoosening, file: RevisedFile | undefined): number | null {
  const lines = file?.[side]?.text?.split("\n") ?? [];
  const others = new Set(file?.[side === "before" ? "after" : "before"]?.text?.split("\n"));
  const holds = (line: string): boolean => line.includes(demand.written);
  const at = lines.findIndex((line) => holds(line) && !others.has(line));
  return (at === -1 ? lines.findIndex(holds) : at) + 1 || null;
}

function remarkOn({ file, kind, before, after }: RevisedCi): GuardFinding[] {
  const finding = (level: GuardFinding["level"], reason: string): GuardFinding[] => [
    { kind: "ci", level, path: file.path, line: null, reason },
  ];
  if (before && !after && file.before && kind.role === "pipeline")
    return finding("stop", "The pipeline no longer parses, so its checks would not run.");
  if (!before || !after)
    return finding("note", "The file cannot be read, so it is not known whether it loosens a check.");
  const [old, now] = [before, after].map((entries) =>
    JSON.stringify(entries.map(({ keys, value }) => [keys, value])),
  );
  return old === now && kind.role !== "pipeline"
    ? []
    : finding("note", "The settings of CI or of a check are changed.");
}

/** A stop for each way in which a change loosens CI, lint, coverage or a test runner, and a note for other edits of their files. */
export async function findLoosenedCi(files: RevisedFile[]): Promise<GuardFinding[]> {
  const revised: RevisedCi[] = [];
  for (const file of files) {
    const kind = ciFileAt(file.path);
    if (!kind) continue;
    const read = (text?: string | null): Promise<SettingEntry[] | null> | null =>
      isRead(file) ? readEntries(kind, text ?? "") : null;
    revised.push({ file, kind, before: await read(file.before?.text), after: await read(file.after?.text) });
  }

  const readable = revised.filter(({ before, after }) => before && after);
  const before = readable.flatMap((each) => demandsOf(each, each.before ?? []));
  const stops = new Map<string, GuardFinding>();
  for (const loosening of findLoosenings(before, readable.flatMap(demandsAfter))) {
    const { path, reason } = loosening.demand;
    const line = lineOf(
      loosening,
      files.find((file) => file.path === path),
    );
    stops.set(`${path} ${reason}`, { kind: "ci", level: "stop", path, line, reason });
  }
  const stopped = new Set([...stops.values()].map(({ path }) => path));
  return [...stops.values(), ...revised.filter(({ file }) => !stopped.has(file.path)).flatMap(remarkOn)];
}
